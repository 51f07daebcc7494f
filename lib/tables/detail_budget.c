/* A feedback loop: the detail falls while spending runs ahead of the stages solved, and recovers while it does not. */
#include "lib/tables/detail_budget.h"

/* This share of the budget may be spent at once. The rest is released in proportion to the stages solved. */
#define FREE_SHARE 0.3

enum {
    MAX_2D_PARTS = 400, /* in one or two dimensions */
    MAX_PARTS = 96,
    MAX_CURVED_PARTS = 160, /* for a nonlinear model */
    MAX_2D_ROWS = 200,
    MAX_ROWS = 64,
    STEPS_TO_SAVE_FOR = 100, /* the remaining work is shared among at most this many steps */
};

int detail_budget_most_parts(const struct detail_budget *budget)
{
    const struct model *model = budget->job->model;
    int most = model->frame.dim <= 2 ? MAX_2D_PARTS : model->kind == MODEL_CURVED ? MAX_CURVED_PARTS : MAX_PARTS;
    return (int)ceil((budget->job->most_parts ? budget->job->most_parts : most) * budget->detail);
}

int detail_budget_most_rows(const struct detail_budget *budget)
{
    int most = budget->job->model->frame.dim <= 2 ? MAX_2D_ROWS : MAX_ROWS;
    return (int)(most * (0.4 + 0.6 * budget->detail));
}

/* Memory counts as spent at 80% of its limit, so that the step in hand still has room to finish. */
static double scratch_share_used(const struct scratch *scratch)
{
    return (double)scratch->bytes / (0.8 * (double)scratch->max_bytes);
}

double detail_budget_share_used(const struct detail_budget *budget)
{
    const struct table_job *job = budget->job;
    return greater((double)job->scratch->work / (double)job->work_budget,
                   greater(scratch_share_used(job->keep), scratch_share_used(job->memory)));
}

/*
 * Caps the detail so that a few very costly steps do not starve those after them. A step may take one and a half times
 * its even share of the remaining work, and its cost grows almost with the square of the detail.
 */
static double detail_affordable(const struct detail_budget *budget)
{
    const struct table_job *job = budget->job;
    double steps_left = clamp(budget->steps_expected - budget->steps_done, 1, STEPS_TO_SAVE_FOR);
    double allowance = 1.5 * greater(0, (double)job->work_budget - (double)job->scratch->work) / steps_left;
    return greater(0.05, budget->detail * sqrt(allowance / (budget->step_work + 1)));
}

/* Tables get coarser while work or memory is being spent too fast, and are left empty once either has run out. */
void detail_budget_adjust(struct detail_budget *budget)
{
    double done = lesser(1, budget->steps_done / budget->steps_expected);
    double used = detail_budget_share_used(budget);
    bool is_overspent = used > FREE_SHARE + (0.95 - FREE_SHARE) * done;
    double detail = used >= 1 ? 0 : clamp(budget->detail * (is_overspent ? 0.8 : 1.1), used < 0.8 ? 0.2 : 0.05, 1);
    budget->detail = lesser(detail, detail_affordable(budget));
    budget->job->report(budget->job->context, done);
}
