/* Compares a prediction with a sample, and deals with samples that do not fit it. */
#pragma once

#include "lib/monitor/belief.h"

/*
 * An observation on the axes of the geometry, where the state bounds are [-1, 1]. A state that was not measured spans
 * its whole range.
 */
struct scaled_sample {
    /* Each axis is cut to the state bounds unless it lies wholly outside them. An angle may stick out. */
    double low[MAX_DIM], high[MAX_DIM];
    struct interval states[MAX_STATES]; /* in the user's units */
    uint32_t reported;                  /* bit i: state i was measured */
    bool is_point, is_outside;          /* the box has no width; it lies outside the state bounds */
};

void sample_scale(const struct task *task, const struct observation *observation, struct scaled_sample *sample);

/*
 * Returns the part of the prediction that agrees with the sample, which is empty if the sample is off-model. If the
 * prediction is `determined`, shapes of different stages at most touch, and a point sample is given to the nearest.
 */
struct belief belief_refine(struct scratch *scratch, const struct task *task, struct belief predicted,
                            const struct scaled_sample *sample, bool determined);

/* Forgets the predicted shapes: pairs the sample, or for NULL every state, with each stage of the prediction. */
struct belief belief_restart(struct scratch *scratch, const struct task *task, struct belief predicted,
                             const struct scaled_sample *sample);

/*
 * The update for a sample outside the state bounds, where regions have no pieces. Pairs the sample with each stage that
 * can follow according to the formulas alone. NULL stands for a vehicle that may be anywhere, in bounds or not.
 */
struct belief belief_update_outside(struct scratch *scratch, const struct task *task, struct belief predicted,
                                    const struct scaled_sample *sample);

/* Marks the decision as off-model, and records which variable missed the nearest predicted shape, and by how much. */
void off_model_describe(struct scratch *scratch, const struct task *task, struct belief predicted,
                        const struct scaled_sample *sample, struct decision *decision);
