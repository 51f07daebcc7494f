/* SVG text, and how each thing looks. The colours are Okabe and Ito's, and never the only cue. */
#pragma once

#include "lib/base/buffer.h"

struct xy {
    double x, y;
};

enum plot_element {
    ELEMENT_TRACE,
    ELEMENT_GAP,
    ELEMENT_POLL,
    ELEMENT_UNANSWERED,
    ELEMENT_OFF_MODEL,
    ELEMENT_UNCERTAIN,
    ELEMENT_VIOLATED,
    ELEMENT_SATISFIED,
    ELEMENT_ENVELOPE,
    ELEMENT_BELIEF,
    ELEMENT_FEASIBLE,
    ELEMENT_GOAL,
    ELEMENT_OBSTACLE,
    ELEMENT_KEEP,
    ELEMENT_CONDITION,
    ELEMENT_COUNT,
};

struct style {
    const char *name; /* the class of its elements */
    const char *legend;
    const char *colour;
    const char *fill;   /* attributes; NULL for a line */
    const char *stroke; /* attributes other than the colour */
    const char *marker; /* a path from the mark's centre; NULL for a line or an area */
};

extern const struct style styles[ELEMENT_COUNT];

/* Defines what the styles refer to. */
void svg_patterns(struct buffer *svg);

void svg_marker(struct buffer *svg, enum plot_element element, struct xy at, const char *class_name);

/* Appends any text as character data, cut with an ellipsis after `most` characters. */
void svg_escape(struct buffer *svg, const char *text, int most);
void svg_text(struct buffer *svg, struct xy at, const char *attributes, const char *text, int most);

/* Breaks text into lines of at most `columns` characters. Returns the y of the line after the last. */
double svg_paragraph(struct buffer *svg, struct xy at, const char *text, int columns);

/* An estimate in pixels at the usual size, since the font is the reader's. */
double svg_text_width(const char *text, int most);
