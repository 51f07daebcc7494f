/* A union of convex pieces, drawn as one shape. A zeroed outline is empty. */
#pragma once

#include "lib/explain/view.h"
#include "lib/plot/sheet.h"

struct outline {
    struct buffer corners; /* struct spot, in the user's units */
    struct buffer pieces;  /* struct piece */
    struct spot anchor;    /* once drawn: where its label belongs, in pixels */
    double radius;         /* how far it reaches around that */
};

/* Takes a piece, anticlockwise. It is a canvas's `draw`, with the outline as its context. */
void outline_add(void *context, const double (*points)[2], int count);

/* Widens `range` to the corners' coordinates on one axis (0 or 1), except those that lie on the state bounds. */
void outline_measure(const struct outline *outline, int axis, struct range bounds, struct range *range);

/* Replaces each piece by the box that has its extent along x as its height, and spans `across`. */
void outline_sweep(struct outline *outline, struct range across);

/* Returns whether any of it shows. The outline can then only be freed. */
bool outline_draw(struct outline *outline, struct sheet *sheet, enum ink ink);
void outline_free(struct outline *outline);
