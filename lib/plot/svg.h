/*
 * Writes pieces of SVG, and defines the look of each element of a plot. The colours are from Okabe and Ito's palette
 * for colour-blind readers, and colour is never the only cue.
 */
#pragma once

#include "lib/base/buffer.h"

struct xy {
    double x, y;
};

/* The kinds of thing that a plot shows, in the order of the legend. */
enum plot_element {
    ELEMENT_TRACE,
    ELEMENT_GAP, /* the line across ticks at which the trace has no value */
    ELEMENT_POLL,
    ELEMENT_UNANSWERED,
    ELEMENT_OFF_MODEL,
    ELEMENT_UNCERTAIN,
    ELEMENT_VIOLATED,
    ELEMENT_SATISFIED,
    ELEMENT_ENVELOPE, /* the range predicted between polls */
    ELEMENT_BELIEF,
    ELEMENT_FEASIBLE,
    ELEMENT_GOAL,
    ELEMENT_OBSTACLE,
    ELEMENT_KEEP,      /* a region to stay inside */
    ELEMENT_CONDITION, /* a region that is a premise, or one of several options */
    ELEMENT_COUNT,
};

struct style {
    const char *name; /* the SVG class */
    const char *legend;
    const char *colour; /* of the stroke */
    const char *fill;   /* attributes; NULL for a line */
    const char *stroke; /* attributes other than the colour */
    const char *marker; /* a path from the mark's centre; NULL for a line or an area */
};

extern const struct style styles[ELEMENT_COUNT];

/* Writes the definitions of the fill patterns that the styles refer to. */
void svg_patterns(struct buffer *svg);

void svg_marker(struct buffer *svg, enum plot_element element, struct xy at, const char *class_name);

/* Appends any text as character data, cut with an ellipsis after `most` characters. */
void svg_escape(struct buffer *svg, const char *text, int most);
void svg_text(struct buffer *svg, struct xy at, const char *attributes, const char *text, int most);

/* Breaks text into lines of at most `columns` characters. Returns the y of the line after the last. */
double svg_paragraph(struct buffer *svg, struct xy at, const char *text, int columns);

/* Estimates the width in pixels at the default font size. The font is the viewer's, so the true width is unknown. */
double svg_text_width(const char *text, int most);
