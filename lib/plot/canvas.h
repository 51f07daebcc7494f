/*
 * The panel of a plot, which is the area within the axes: its scales, what is drawn in it, and a coarse grid that
 * records where there is still room for a label. Pixels count from the panel's top left corner.
 */
#pragma once

#include <stdint.h>

#include "lib/plot/svg.h"

enum {
    CANVAS_WIDTH = 760, /* all in pixels */
    PANEL_WIDTH = 660,
    PANEL_HEIGHT = 460,
    CELL = 4,           /* the side of a cell of the grid */
    LONGEST_LABEL = 40, /* characters */
};

_Static_assert(ELEMENT_COUNT < 16, "a cell has one bit for each element, and one for labels");

struct range {
    double low, high;
};

struct canvas {
    struct range x, y;     /* in the user's units */
    double width, height;  /* in pixels, at most PANEL_WIDTH and PANEL_HEIGHT */
    struct buffer panel;   /* SVG that is clipped to the panel */
    struct buffer markers; /* SVG drawn over that, and not clipped */
    struct buffer notes;   /* plain text for the caption */
    uint32_t elements;     /* bit i: element i goes in the legend */
    size_t corners;        /* of the filled shapes drawn so far */
    bool is_incomplete;    /* some shapes were left out */
    uint16_t used[PANEL_HEIGHT / CELL + 1][PANEL_WIDTH / CELL + 1]; /* bit i: element i is in this cell */
};

/* Start with {INFINITY, -INFINITY}. Ignores a value that is not finite. */
void range_include(struct range *range, double value);

/*
 * Turns the range of the data into that of an axis, by adding a margin. The axis passes the state's `bounds` only if
 * the data do, and then by little more than a quarter of their width. An empty range gives `bounds`.
 */
struct range range_add_margin(struct range range, struct range bounds);

/* From the user's units to pixels. */
struct xy canvas_place(const struct canvas *canvas, double x, double y);

/* Records in the grid that a line is there, so that labels keep off it. Draws nothing. */
void canvas_occupy(struct canvas *canvas, enum plot_element element, struct xy from, struct xy to);

/* A marker beyond the panel is drawn at its edge. With `thin`, one is left out if its cell has the same element. */
void canvas_marker(struct canvas *canvas, enum plot_element element, struct xy at, bool thin);

/*
 * Puts a label for something that reaches `radius` pixels around `near`, clear of what is drawn if it can. If the label
 * ends up well beyond that, a line leads from it.
 */
void canvas_label(struct canvas *canvas, struct xy near, double radius, const char *text);

/* Strokes the path `data` in the panel. */
void canvas_stroke(struct canvas *canvas, enum plot_element element, const char *class_name, const struct buffer *data);
