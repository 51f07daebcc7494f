/* Carries a belief over ticks with no sample, at a cost that the length of the gap does not raise past a bound. */
#pragma once

#include "lib/monitor/belief_refine.h"

enum gap_start {
    GAP_FROM_BELIEF,
    GAP_FROM_ANY_STATE, /* only the belief's stages carry over, and not its shapes */
    GAP_FROM_OUTSIDE,   /* likewise, and until the gap ends the vehicle may be beyond the state bounds */
};

struct gap {
    int64_t ticks;      /* from the belief's tick to the one that is wanted; at least 1 */
    int64_t safe_ticks; /* the ticks before this one are proven safe, as in a sleep */
    enum gap_start start;
    const struct scaled_sample *sample; /* at the end of the gap; may be NULL */
};

/*
 * From a belief after its tick's update to the prediction before the update at the gap's end. The result may leave out
 * histories that cannot end in the gap's sample, provided that it holds some state that agrees with that sample.
 */
struct belief gap_cross(struct scratch *scratch, const struct task *task, struct belief belief, struct gap gap);

/* Whether each state, at its top speed, can get from the box round the belief to the sample in that many ticks. */
bool gap_sample_is_reachable(const struct task *task, struct belief belief, const struct scaled_sample *sample,
                             int64_t ticks);
/* Bounds the variables that the sample lacks by the same reach, for the next sample to be held against. */
void gap_fill_unreported(const struct task *task, struct belief belief, struct scaled_sample *sample, int64_t ticks);
