/* The general form of a shape: a box cut by rows. */
#pragma once

#include "lib/geometry/lp.h"
#include "lib/geometry/shape.h"

/* A box with room for `capacity` rows. The caller adds them, and may find the result empty. */
struct shape *polytope_new(struct scratch *scratch, int dim, int capacity, const double *low, const double *high);
struct shape *polytope_extend(struct scratch *scratch, const struct shape *shape, int more_rows);

/* Appends a row of zeros for the caller to fill. */
double *polytope_next_row(struct shape *shape);

/* Adds normal . x <= bound, for any length of normal; one along an axis moves the box. False if plainly empty now. */
bool polytope_add(struct shape *shape, const double *normal, double bound);

/* Faces are the rows and then the sides of the box: high and low of each axis in turn. */
static inline int polytope_face_count(const struct shape *shape)
{
    return shape->count + 2 * shape->dim;
}

void polytope_face(const struct shape *shape, int index, double *row);

double polytope_maximise(struct scratch *scratch, const struct shape *shape, const double *direction, double cutoff,
                         struct lp_answer *answer);
bool polytope_is_empty(struct scratch *scratch, const struct shape *shape);

/* The centre and radius of the largest ball inside. The radius is negative if the shape is empty. */
double polytope_ball(struct scratch *scratch, const struct shape *shape, double *centre);

/* With the smallest box that holds it. */
const struct shape *polytope_tighten(struct scratch *scratch, const struct shape *shape);

/* Moves every face outwards by `margin`, which may be negative, but no further than the state bounds. */
const struct shape *polytope_offset(struct scratch *scratch, const struct shape *shape, double margin);

/* Moves each face by the support of the box +-margin: outwards for sign 1, inwards for -1. May be empty unawares. */
struct shape *polytope_offset_by_box(struct scratch *scratch, const struct shape *shape, const double *margin,
                                     double sign);

const struct shape *polytope_translate(struct scratch *scratch, const struct shape *shape, const double *by,
                                       double sign);
const struct shape *polytope_join(struct scratch *scratch, const struct shape *a, const struct shape *b);
bool polytope_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b);

/* Drops needless rows, and approximates, clearing `*exact`, if more than `most` would remain. */
const struct shape *polytope_reduce(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                    bool *exact);

/* The Minkowski sum with the segment from -along to +along, with some needless rows. */
const struct shape *polytope_sweep(struct scratch *scratch, const struct shape *shape, const double *along);
