/* Between the user's variables and the axes of the geometry, on which each state runs from -1 to 1. */
#pragma once

#include "lib/model/affine_map.h"
#include "lib/model/dynamics.h"

struct frame {
    const struct model_spec *spec;
    int dim; /* the number of states, plus one idle axis if that fills the last plane */
    bool planar;
    int axis[MAX_STATES];
    double middle[MAX_STATES], radius[MAX_STATES];
};

/* With each state on the axis of its own number. */
void frame_init(struct frame *frame, const struct model_spec *spec);

/*
 * Puts the states that move together in pairs, one pair to a plane, if the model allows. It does if all that ties one
 * pair to another is weak beside their own motion. `map` is in the frame as it was. `slanted_with` holds, for each
 * state, a mask of those with which it shares a slanted edge.
 */
void frame_arrange(struct frame *frame, const struct affine_map *map, const uint32_t *slanted_with);

static inline double frame_scale(const struct frame *frame, int state, double value)
{
    return (value - frame->middle[state]) / frame->radius[state];
}

static inline double frame_unscale(const struct frame *frame, int state, double coordinate)
{
    return frame->middle[state] + coordinate * frame->radius[state];
}

void frame_to_point(const struct frame *frame, const double *state, double *point);
void frame_to_state(const struct frame *frame, const double *point, double *state);

/* From the amounts of a map's pushes to the user's units. */
void frame_to_inputs(const struct frame *frame, const double *amounts, double *input, double *disturbance);

/* A form over `box` as normal . x + offset on the axes, leaving out the inputs. Returns the offset. */
double frame_affine(const struct frame *frame, const struct taylor_form *form, const struct interval *box,
                    double *normal);

/* The map of the next states `next` over `box`. Its pushes are the inputs over their part of the box, then the
 * disturbances. */
void frame_map(const struct frame *frame, const struct taylor_form *next, const struct interval *box,
               struct affine_map *map);
