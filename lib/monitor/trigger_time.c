#include "lib/monitor/trigger_time.h"

enum {
    MOST_PAIRS = 256,
    MOST_WORK = 40000000, /* a longer sleep than this can prove is not worth the wait */
};

/* Ambiguity that was there when the sleep began, between origins, is not the sleep's to remove. */
static bool pairs_conflict(const struct belief_pair *a, const struct belief_pair *b)
{
    return a->origin == b->origin && a->earlier_stage != b->earlier_stage &&
           (a->stage != b->stage || a->stage == STAGE_FAILED);
}

/* Whether no sample could agree with two histories that this tick's update leaves at different stages. */
static bool belief_is_determined(struct scratch *scratch, struct belief updated, const double *blur)
{
    for (int i = 0; i < updated.count; i++) {
        const struct shape *blurred = blur ? NULL : updated.pairs[i].shape;
        for (int j = i + 1; j < updated.count; j++) {
            if (!pairs_conflict(&updated.pairs[i], &updated.pairs[j]))
                continue;
            if (!blurred)
                blurred = shape_widen(scratch, updated.pairs[i].shape, blur);
            if (shapes_overlap(scratch, blurred, updated.pairs[j].shape))
                return false;
        }
    }
    return true;
}

/* Leaving a region that every stage requires ends them all alike, so it tells none from another. */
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
    uint64_t last_work = scratch->work + MOST_WORK;
    for (int i = 0; i < belief.count; i++)
        belief.pairs[i].origin = belief.pairs[i].stage;

    for (int ticks = 1; ticks <= longest; ticks++) {
        struct belief predicted = belief_predict(scratch, task, belief);
        bool goes_on = ticks < longest && predicted.count > 0 && predicted.count <= MOST_PAIRS &&
                       scratch->work <= last_work && belief_is_safe(scratch, task, predicted, SEAM_WIDTH);
        bool determined = ticks == 1 || belief_has_one_stage(predicted);
        if (goes_on || !determined) {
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
