/*
 * The belief is predicted one tick at a time. A tick is safe if the whole prediction lies in its tables, so that the
 * task cannot be lost by then. It is determined if a sample at that tick would tell which stage the task is at.
 *
 * The sleep ends at the last determined tick up to and including the first unsafe one. An undetermined tick does not
 * end the search, since a later one may be determined again. A sleep of one tick is always allowed, as it skips
 * nothing. Loose predictions, inner tables and the limits below can only shorten the sleep.
 */
#include "lib/monitor/sleep_length.h"

enum {
    MAX_PAIRS = 256,     /* the search stops at a prediction with more */
    MAX_WORK = 40000000, /* the search stops here too, and settles for the sleep proven so far */
};

/*
 * Whether a sample would have to tell two updated pairs apart: their progress diverged during the sleep, and this tick
 * has not brought them to the same stage, failure aside. Pairs of different origins differed before the sleep began,
 * and the sleep need not remove that doubt.
 */
static bool pairs_conflict(const struct belief_pair *a, const struct belief_pair *b)
{
    return a->origin == b->origin && a->earlier_stage != b->earlier_stage &&
           (a->stage != b->stage || a->stage == STAGE_FAILED);
}

/*
 * A condition such as `x > 0` leaves out only a sliver along a state bound. shapes_overlap() would take that for the
 * mere boundary of `other`, but a vehicle can well be there.
 */
static bool sliver_meets(struct scratch *scratch, const struct shape *shape, const struct shape *other)
{
    for (int a = 0; a < shape->dim; a++) {
        double depth = lesser(shape_high(shape)[a] + 1, 1 - shape_low(shape)[a]);
        if (depth > SAMPLE_SLACK && depth < TOUCH_SHARE)
            return shape_intersect(scratch, shape, shape_as_general(scratch, other), 0) != NULL;
    }
    return false;
}

/* Whether no sample could agree with two histories that this tick's update leaves at different stages. */
static bool belief_is_determined(struct scratch *scratch, struct belief updated, const double *blur)
{
    for (int i = 0; i < updated.count; i++) {
        const struct shape *first = updated.pairs[i].shape, *blurred = NULL;
        for (int j = i + 1; j < updated.count; j++) {
            if (!pairs_conflict(&updated.pairs[i], &updated.pairs[j]))
                continue;
            if (!blurred)
                blurred = blur ? shape_widen(scratch, first, blur) : first;
            const struct shape *second = updated.pairs[j].shape;
            if (shapes_overlap(scratch, blurred, second) || sliver_meets(scratch, first, second) ||
                sliver_meets(scratch, second, first))
                return false;
        }
    }
    return true;
}

/*
 * Returns the regions that every stage of the belief requires. Leaving one of them fails all stages alike, so testing
 * it cannot help to tell them apart.
 */
static uint64_t required_by_all(const struct task *task, struct belief belief)
{
    uint64_t required = UINT64_MAX;
    for (int i = 0; i < belief.count; i++)
        required &= task->progress.task.stages[belief.pairs[i].stage].required;
    return required;
}

static bool belief_has_one_stage(struct belief belief)
{
    return belief.count == 0 || belief_count_stage(belief, belief.pairs[0].stage) == belief.count;
}

struct sleep trigger_time(struct scratch *scratch, const struct task *task, struct belief belief, int longest,
                          const double *blur)
{
    struct sleep sleep = {.ticks = 1};
    uint64_t last_work = scratch->work + MAX_WORK;
    for (int i = 0; i < belief.count; i++)
        belief.pairs[i].origin = belief.pairs[i].stage;

    for (int ticks = 1; ticks <= longest; ticks++) {
        struct belief predicted = belief_predict(scratch, task, belief);
        bool goes_on = ticks < longest && predicted.count > 0 && predicted.count <= MAX_PAIRS &&
                       scratch->work <= last_work && belief_is_safe(scratch, task, predicted, SEAM_WIDTH);
        bool determined = ticks == 1 || belief_has_one_stage(predicted);
        if (goes_on || !determined) {
            /* A safe prediction lies in its tables, and so in all its required regions. */
            struct update_options update = {.assumed = goes_on ? UINT64_MAX : required_by_all(task, predicted)};
            belief = belief_update(scratch, task, predicted, &update);
        }
        if (determined || belief_is_determined(scratch, belief, blur))
            sleep = (struct sleep){ticks, predicted};
        if (!goes_on)
            break;
    }
    return sleep;
}
