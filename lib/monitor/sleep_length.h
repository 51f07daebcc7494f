/*
 * The trigger time of self-triggered monitoring: how many ticks the monitor may sleep before it needs another sample.
 */
#pragma once

#include "lib/monitor/belief.h"

struct sleep {
    int ticks;
    struct belief prediction; /* the prediction for the tick of the next poll; empty if it was not worked out */
};

/*
 * Returns the longest sleep, up to `longest`, such that every tick before its end is safe and a sample at its end tells
 * the task's progress. `belief` is already updated for its tick; the origins of its pairs are overwritten. `blur` is
 * how far apart, along each axis, two states can be and still give the same sample, or NULL if samples are exact.
 */
struct sleep trigger_time(struct scratch *scratch, const struct task *task, struct belief belief, int longest,
                          const double *blur);

/* Whether the stage only ever requires the same regions, as that of a fence does. */
static inline bool stage_is_fence(const struct task *task, int stage)
{
    return stage > STAGE_DONE && task->progress.task.stages[stage].next == stage;
}

/*
 * A long sleep of a curved model at the stage of a fence is predicted roughly. For such a sleep of `ticks` from the
 * updated belief, this gives the prediction that trigger_time() does. For any other it gives an empty belief.
 */
struct belief sleep_predict_roughly(struct scratch *scratch, const struct task *task, struct belief belief,
                                    int64_t ticks);
