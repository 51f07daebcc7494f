/* A union of convex pieces, drawn as one shape. A zeroed outline is empty. */
#pragma once

#include "lib/explain/plot_geometry.h"
#include "lib/plot/canvas.h"

struct filled_shape {
    struct buffer corners; /* struct xy, in the user's units */
    struct buffer pieces;  /* struct filled_piece */
    struct xy anchor;      /* once drawn: where its label belongs, in pixels */
    double radius;         /* how far it reaches around that */
};

/* Takes a piece, anticlockwise. It is a canvas's `draw`, with the outline as its context. */
void filled_shape_add(void *context, const double (*points)[2], int count);

/* Widens `range` to the corners' coordinates on one axis (0 or 1), except those that lie on the state bounds. */
void filled_shape_measure(const struct filled_shape *shape, int axis, struct range bounds, struct range *range);

/* Replaces each piece by the box that has its extent along x as its height, and spans `across`. */
void filled_shape_to_bands(struct filled_shape *shape, struct range across);

/* Returns whether any of it shows. The outline can then only be freed. */
bool filled_shape_draw(struct filled_shape *shape, struct canvas *canvas, enum plot_element element);
void filled_shape_free(struct filled_shape *shape);
