/* The panel of a plot: its scales, what is drawn in it, and where there is still room for a label. */
#pragma once

#include <stdint.h>

#include "lib/plot/svg.h"

enum {
    CANVAS_WIDTH = 760, /* all in pixels */
    PANEL_WIDTH = 660,
    PANEL_HEIGHT = 460,
    CELL = 4,
    LONGEST_LABEL = 40, /* characters */
};

_Static_assert(ELEMENT_COUNT < 16, "a cell has one bit for each ink, and one for labels");

struct range {
    double low, high;
};

struct canvas {
    struct range x, y; /* in the user's units */
    double width, height;
    struct buffer panel;                                            /* with the origin at its top left corner */
    struct buffer markers;                                          /* drawn over the panel, and not cut at its edge */
    struct buffer notes;                                            /* for the caption */
    uint32_t elements;                                              /* bit i: ink i needs a place in the legend */
    size_t corners;                                                 /* drawn so far */
    bool is_incomplete;                                             /* shapes were left out to bound the size */
    uint16_t used[PANEL_HEIGHT / CELL + 1][PANEL_WIDTH / CELL + 1]; /* bit i: ink i is here */
};

/* Start with {INFINITY, -INFINITY}. Ignores a value that is not finite. */
void range_include(struct range *range, double value);

/* The range with a margin, but reaching at most a little beyond `bounds`. All of `bounds` if it is empty. */
struct range range_add_margin(struct range range, struct range bounds);

/* From the user's units to pixels. */
struct xy canvas_place(const struct canvas *canvas, double x, double y);

/* Notes that a line is there, for labels to keep off it. */
void canvas_occupy(struct canvas *canvas, enum plot_element element, struct xy from, struct xy to);

/* A mark beyond the panel is drawn at its edge. With `thin`, one that would touch its like is left out. */
void canvas_marker(struct canvas *canvas, enum plot_element element, struct xy at, bool thin);

/* Puts the text near the spot, clear of what is drawn. If that is well beyond `radius`, a line leads to it. */
void canvas_label(struct canvas *canvas, struct xy near, double radius, const char *text);

/* Strokes the path `data` in the panel. */
void canvas_stroke(struct canvas *canvas, enum plot_element element, const char *class_name, const struct buffer *data);
