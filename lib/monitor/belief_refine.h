/* Holding a prediction against a sample. */
#pragma once

#include "lib/monitor/belief.h"

/* An observation on the axes of the geometry. */
struct scaled_sample {
    double low[MAX_DIM],
        high[MAX_DIM]; /* cut to the state bounds, unless it lies outside them; an angle may stick out */
    struct interval states[MAX_STATES]; /* in the user's units */
    uint32_t reported;                  /* bit i: state i was measured */
    bool is_point, is_outside;          /* outside the state bounds */
};

void sample_scale(const struct task *task, const struct observation *observation, struct scaled_sample *sample);

/*
 * What agrees with the sample; nothing if it is off-model. If the prediction is `determined`, shapes of different
 * stages at most touch, and the sample belongs to the nearest.
 */
struct belief belief_refine(struct scratch *scratch, const struct task *task, struct belief predicted,
                            const struct scaled_sample *sample, bool determined);

/* The sample (or for NULL, every state) at each stage of the prediction. */
struct belief belief_restart(struct scratch *scratch, const struct task *task, struct belief predicted,
                             const struct scaled_sample *sample);

/*
 * For a sample outside the state bounds: the sample, at each stage that can follow by the formulas alone. NULL stands
 * for a vehicle that can be anywhere, within the bounds or not.
 */
struct belief belief_update_outside(struct scratch *scratch, const struct task *task, struct belief predicted,
                                    const struct scaled_sample *sample);

/* Sets the decision's account of which variable was out, and by how much. */
void off_model_describe(struct scratch *scratch, const struct task *task, struct belief predicted,
                        const struct scaled_sample *sample, struct decision *decision);
