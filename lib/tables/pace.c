#include "lib/tables/pace.h"

/* This share of the budget may be spent at once; the rest in step with the stages solved. */
#define FREE_SHARE 0.3

enum {
    MOST_FLAT_PARTS = 400, /* in one or two dimensions */
    MOST_PARTS = 96,
    MOST_CURVED_PARTS = 160,
    MOST_FLAT_ROWS = 200,
    MOST_ROWS = 64,
    STEPS_TO_SAVE_FOR = 100,
};

int pace_most_parts(const struct pace *pace)
{
    const struct model *model = pace->job->model;
    int most = model->frame.dim <= 2 ? MOST_FLAT_PARTS : model->kind == MODEL_CURVED ? MOST_CURVED_PARTS : MOST_PARTS;
    return (int)ceil((pace->job->most_parts ? pace->job->most_parts : most) * pace->detail);
}

int pace_most_rows(const struct pace *pace)
{
    int most = pace->job->model->frame.dim <= 2 ? MOST_FLAT_ROWS : MOST_ROWS;
    return (int)(most * (0.4 + 0.6 * pace->detail));
}

static double scratch_share_used(const struct scratch *scratch)
{
    return (double)scratch->bytes / (0.8 * (double)scratch->max_bytes);
}

double pace_share_used(const struct pace *pace)
{
    const struct table_job *job = pace->job;
    return greater((double)job->scratch->work / (double)job->work_budget,
                   greater(scratch_share_used(job->keep), scratch_share_used(job->memory)));
}

/* A few very dear steps must not starve those after them. A step's cost grows almost with the square of the detail. */
static double detail_affordable(const struct pace *pace)
{
    const struct table_job *job = pace->job;
    double steps_left = clamp(pace->steps_expected - pace->steps_done, 1, STEPS_TO_SAVE_FOR);
    double allowance = 1.5 * greater(0, (double)job->work_budget - (double)job->scratch->work) / steps_left;
    return greater(0.05, pace->detail * sqrt(allowance / (pace->step_work + 1)));
}

/* Tables get coarser while work or memory is being spent too fast, and are left empty once either has run out. */
void pace_adjust(struct pace *pace)
{
    double done = lesser(1, pace->steps_done / pace->steps_expected);
    double used = pace_share_used(pace);
    bool is_ahead = used > FREE_SHARE + (0.95 - FREE_SHARE) * done;
    double detail = used >= 1 ? 0 : clamp(pace->detail * (is_ahead ? 0.8 : 1.1), used < 0.8 ? 0.2 : 0.05, 1);
    pace->detail = lesser(detail, detail_affordable(pace));
    pace->job->report(pace->job->context, done);
}
