/* The panel of a plot: its scales, what is drawn in it, and where there is still room for a label. */
#pragma once

#include <stdint.h>

#include "lib/plot/svg.h"

enum {
    SHEET_WIDTH = 760, /* all in pixels */
    PANEL_WIDTH = 660,
    PANEL_HEIGHT = 460,
    CELL = 4,
    LONGEST_LABEL = 40, /* characters */
};

_Static_assert(INK_COUNT < 16, "a cell has one bit for each ink, and one for labels");

struct range {
    double low, high;
};

struct sheet {
    struct range x, y; /* in the user's units */
    double width, height;
    struct buffer panel;                                            /* with the origin at its top left corner */
    struct buffer marks;                                            /* drawn over the panel, and not cut at its edge */
    struct buffer notes;                                            /* for the caption */
    uint32_t inks;                                                  /* bit i: ink i needs a place in the legend */
    size_t corners;                                                 /* drawn so far */
    bool is_incomplete;                                             /* shapes were left out to bound the size */
    uint16_t used[PANEL_HEIGHT / CELL + 1][PANEL_WIDTH / CELL + 1]; /* bit i: ink i is here */
};

/* Start with {INFINITY, -INFINITY}. Ignores a value that is not finite. */
void range_include(struct range *range, double value);

/* The range with a margin, but reaching at most a little beyond `bounds`. All of `bounds` if it is empty. */
struct range range_settle(struct range range, struct range bounds);

/* From the user's units to pixels. */
struct spot sheet_place(const struct sheet *sheet, double x, double y);

/* Notes that a line is there, for labels to keep off it. */
void sheet_occupy(struct sheet *sheet, enum ink ink, struct spot from, struct spot to);

/* A mark beyond the panel is drawn at its edge. With `thin`, one that would touch its like is left out. */
void sheet_mark(struct sheet *sheet, enum ink ink, struct spot at, bool thin);

/* Puts the text near the spot, clear of what is drawn. If that is well beyond `radius`, a line leads to it. */
void sheet_label(struct sheet *sheet, struct spot near, double radius, const char *text);

/* Strokes the path `data` in the panel. */
void sheet_stroke(struct sheet *sheet, enum ink ink, const char *class_name, const struct buffer *data);
