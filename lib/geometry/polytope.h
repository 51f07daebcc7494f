/*
 * The general form of a shape: a box cut by half-spaces, its rows. No vertices are kept, and questions are answered by
 * linear programs. Every shape here is general. Those that are returned without const may still be changed by the
 * caller, and have not been checked for emptiness.
 */
#pragma once

#include "lib/geometry/lp.h"
#include "lib/geometry/shape.h"

/* A box with no rows yet and room for `capacity` of them. NULL for `low` or `high` means the state bounds. */
struct shape *polytope_new(struct scratch *scratch, int dim, int capacity, const double *low, const double *high);

/* A copy with room for `more_rows` further rows. */
struct shape *polytope_extend(struct scratch *scratch, const struct shape *shape, int more_rows);

/* Appends a row of zeros for the caller to fill. */
double *polytope_next_row(struct shape *shape);

/*
 * Adds normal . x <= bound, for a normal of any length. A normal along an axis moves the box instead, but still needs
 * room for a row. Returns false if the shape is now plainly empty; true does not prove that it is not.
 */
bool polytope_add(struct shape *shape, const double *normal, double bound);

/* Faces are the rows and then the sides of the box: high and low of each axis in turn. */
static inline int polytope_face_count(const struct shape *shape)
{
    return shape->count + 2 * shape->dim;
}

/* Writes a face as a row of dim + 1 numbers. */
void polytope_face(const struct shape *shape, int index, double *row);

double polytope_maximise(struct scratch *scratch, const struct shape *shape, const double *direction, double cutoff,
                         struct lp_answer *answer);
bool polytope_is_empty(struct scratch *scratch, const struct shape *shape);

/* Finds the largest ball inside the shape (its Chebyshev ball). Returns the radius, negative for an empty shape. */
double polytope_ball(struct scratch *scratch, const struct shape *shape, double *centre);

/* The same set, with its box shrunk to the smallest that holds it. Returns NULL if it is empty. */
const struct shape *polytope_tighten(struct scratch *scratch, const struct shape *shape);

/* Moves every face outwards by `margin`, which may be negative, but no further than the state bounds. */
const struct shape *polytope_offset(struct scratch *scratch, const struct shape *shape, double margin);

/*
 * Moves each face by the support of the box +-margin. With sign 1 it moves outwards, and the result holds the Minkowski
 * sum with that box. With sign -1 it moves inwards, and the result is the Minkowski difference, which may be empty.
 */
struct shape *polytope_offset_by_box(struct scratch *scratch, const struct shape *shape, const double *margin,
                                     double sign);

/* Moves the shape by sign * by. */
const struct shape *polytope_translate(struct scratch *scratch, const struct shape *shape, const double *by,
                                       double sign);
const struct shape *polytope_join(struct scratch *scratch, const struct shape *a, const struct shape *b);
bool polytope_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b);

/*
 * Drops redundant rows. If more than `most` would remain, it approximates from `side` and clears `*exact`. Returns NULL
 * if the result is empty, which an inner approximation can be even when the shape is not.
 */
const struct shape *polytope_reduce(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                    bool *exact);

/* The exact Minkowski sum with the segment from -along to +along. Some of its rows may be redundant. */
const struct shape *polytope_sweep(struct scratch *scratch, const struct shape *shape, const double *along);
