/* A union of convex pieces, drawn as one filled shape with an edge round the outside only. A zeroed shape is empty. */
#pragma once

#include "lib/explain/plot_geometry.h"
#include "lib/plot/canvas.h"

struct filled_shape {
    struct buffer corners; /* struct xy: in the user's units, and in pixels once drawn */
    struct buffer pieces;  /* struct filled_piece */
    struct xy anchor;      /* once drawn: where its label belongs, in pixels */
    double radius;         /* once drawn: about how far the shape reaches around the anchor */
};

/*
 * Adds a convex piece, given anticlockwise. It fits the `draw` of a struct outline_sink, with the shape as `context`.
 */
void filled_shape_add(void *context, const double (*points)[2], int count);

/* Widens `range` to the corners' coordinates on one axis (0 or 1), except those that lie on the state bounds. */
void filled_shape_measure(const struct filled_shape *shape, int axis, struct range bounds, struct range *range);

/* For a plot over time: replaces each piece by a rectangle that spans `across` in x, and the piece's x range in y. */
void filled_shape_to_bands(struct filled_shape *shape, struct range across);

/*
 * Returns whether any of the shape is in view. Converts it to pixels in place, so it cannot be drawn or measured again.
 */
bool filled_shape_draw(struct filled_shape *shape, struct canvas *canvas, enum plot_element element);
void filled_shape_free(struct filled_shape *shape);
