/*
 * A frame converts between the user's variables and the scaled coordinates of the geometry. Each state has an axis, on
 * which its bounds are -1 and 1. Here a `state` array is in the user's order and units, and a `point` is on the axes.
 */
#pragma once

#include "lib/model/affine_map.h"
#include "lib/model/dynamics.h"

struct frame {
    const struct model_spec *spec;
    int dim;              /* the number of states, plus one idle axis if that fills the last plane */
    bool planar;          /* the states are paired into planes, so shapes can be products of polygons */
    int axis[MAX_STATES]; /* the axis of each state */
    double middle[MAX_STATES], radius[MAX_STATES]; /* the middle and half width of each state's bounds */
};

/* Starts a frame that is not planar, with each state on the axis of its own number. `spec` is borrowed. */
void frame_init(struct frame *frame, const struct model_spec *spec);

/*
 * Pairs up the states that move together, one pair to a plane, if all coupling between pairs is weak beside their own
 * motion. Otherwise the frame stays as it is. `map` is in the frame from frame_init(), and must be made again
 * afterwards. joint_with[i] is a mask of the states that share a predicate with state i. States that the dynamics
 * leave single are paired with those if possible, so that the predicate's edge lies in one plane.
 */
void frame_arrange(struct frame *frame, const struct affine_map *map, const uint32_t *joint_with);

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

/* Converts the amounts of a map's generators, each from -1 to 1, to inputs and disturbances in the user's units. */
void frame_to_inputs(const struct frame *frame, const double *amounts, double *input, double *disturbance);

/*
 * Writes the affine part of a form over `box` as normal . point + offset, leaving out the inputs. Returns the offset.
 * The value stays in the form's own units.
 */
double frame_affine(const struct frame *frame, const struct taylor_form *form, const struct interval *box,
                    double *normal);

/*
 * Converts the forms `next`, taken over `box`, to a map in scaled coordinates. Its generators are one for each input,
 * spanning that input's range in the box, and then one for each state that has a disturbance.
 */
void frame_map(const struct frame *frame, const struct taylor_form *next, const struct interval *box,
               struct affine_map *map);
