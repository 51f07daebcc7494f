/*
 * Carries a belief across a gap: the ticks between two decisions, which have no sample. The cost is bounded, however
 * long the gap is.
 */
#pragma once

#include "lib/monitor/belief_refine.h"

enum gap_start {
    GAP_FROM_BELIEF,
    GAP_FROM_ANY_STATE, /* only the belief's stages carry over, and not its shapes */
    GAP_FROM_OUTSIDE,   /* as GAP_FROM_ANY_STATE, and the vehicle may be beyond the state bounds until the gap ends */
};

struct gap {
    int64_t ticks;      /* from the belief's tick to the one that is wanted; at least 1 */
    int64_t safe_ticks; /* counted like `ticks`; the ticks before this one were proven safe for a sleep */
    enum gap_start start;
    const struct scaled_sample *sample; /* at the end of the gap; may be NULL */
};

/*
 * Takes a belief after its tick's update, and returns the prediction for the gap's end, before that tick's update. The
 * result may leave out histories that cannot end in the gap's sample, provided that it holds some state that agrees
 * with that sample.
 */
struct belief gap_cross(struct scratch *scratch, const struct task *task, struct belief belief, struct gap gap);

/* Whether each state, at its top speed, can get from the belief's bounding box to the sample within `ticks`. */
bool gap_sample_is_reachable(const struct task *task, struct belief belief, const struct scaled_sample *sample,
                             int64_t ticks);
/*
 * Bounds each variable that the sample lacks by how far it can have moved from the belief at top speed. This gives the
 * next sample something to be compared with when the vehicle is outside the state bounds.
 */
void gap_fill_unreported(const struct task *task, struct belief belief, struct scaled_sample *sample, int64_t ticks);
