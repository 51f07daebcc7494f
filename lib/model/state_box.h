/* A box of states in the user's units. An angle's interval may stick out of its range, but spans at most one turn. */
#pragma once

#include "lib/model/coordinate_frame.h"

struct state_box {
    struct interval at[MAX_STATES];
};

static inline struct interval state_range(const struct model_spec *spec, int state)
{
    return (struct interval){spec->states[state].low, spec->states[state].high};
}

static inline struct state_box box_of_bounds(const struct model_spec *spec)
{
    struct state_box box = {0};
    for (int i = 0; i < spec->state_count; i++)
        box.at[i] = state_range(spec, i);
    return box;
}

static inline struct state_box box_of_axes(const struct frame *frame, const double *low, const double *high)
{
    struct state_box box = {0};
    for (int i = 0; i < frame->spec->state_count; i++)
        box.at[i] = (struct interval){frame_unscale(frame, i, low[frame->axis[i]]),
                                      frame_unscale(frame, i, high[frame->axis[i]])};
    return box;
}

static inline struct state_box box_of_shape(const struct frame *frame, const struct shape *shape)
{
    return box_of_axes(frame, shape_low(shape), shape_high(shape));
}

/* Moves an angle's interval by whole turns, to lie nearest to `value`. */
static inline struct interval angle_near(const struct model_spec *spec, int state, struct interval angle, double value)
{
    double turn = interval_width(state_range(spec, state));
    return interval_sum(angle, interval_of(turn * round((value - interval_middle(angle)) / turn)));
}

/* Grows `box` to hold `other`. */
static inline void box_include(const struct model_spec *spec, struct state_box *box, const struct state_box *other)
{
    for (int i = 0; i < spec->state_count; i++) {
        struct interval *at = &box->at[i];
        *at =
            interval_hull(*at, spec->wraps[i] ? angle_near(spec, i, other->at[i], interval_middle(*at)) : other->at[i]);
        if (spec->wraps[i] && interval_width(*at) >= interval_width(state_range(spec, i)))
            *at = state_range(spec, i);
    }
}

/* Cuts `box` to `other`, to within the tolerance of samples. Returns false, and leaves it as it was, if they miss. */
static inline bool box_cut(const struct model_spec *spec, struct state_box *box, const struct state_box *other)
{
    struct state_box cut = *box;
    for (int i = 0; i < spec->state_count; i++) {
        struct interval own = box->at[i], given = other->at[i];
        double range = interval_width(state_range(spec, i));
        /* Two long arcs can overlap at both ends, and the shorter one holds both overlaps. */
        if (spec->wraps[i] && interval_width(own) + interval_width(given) >= range * (1 - TOLERANCE)) {
            cut.at[i] = interval_width(own) < interval_width(given) ? own : given;
            continue;
        }
        own = spec->wraps[i] ? angle_near(spec, i, own, interval_middle(given)) : own;
        cut.at[i] = interval_common(interval_widened(own, TOLERANCE * range / 2), given);
        if (cut.at[i].low > cut.at[i].high)
            return false;
    }
    *box = cut;
    return true;
}
