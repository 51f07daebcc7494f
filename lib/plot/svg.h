/* SVG text, and how each thing looks. The colours are Okabe and Ito's, and never the only cue. */
#pragma once

#include "lib/base/buffer.h"

struct spot {
    double x, y;
};

enum ink {
    INK_TRACE,
    INK_GAP,
    INK_POLL,
    INK_UNANSWERED,
    INK_OFF_MODEL,
    INK_UNCERTAIN,
    INK_VIOLATED,
    INK_SATISFIED,
    INK_ENVELOPE,
    INK_BELIEF,
    INK_FEASIBLE,
    INK_GOAL,
    INK_OBSTACLE,
    INK_KEEP,
    INK_CONDITION,
    INK_COUNT,
};

struct style {
    const char *name; /* the class of its elements */
    const char *legend;
    const char *colour;
    const char *fill;   /* attributes; NULL for a line */
    const char *stroke; /* attributes other than the colour */
    const char *mark;   /* a path from the mark's centre; NULL for a line or an area */
};

extern const struct style styles[INK_COUNT];

/* Defines what the styles refer to. */
void svg_patterns(struct buffer *svg);

void svg_mark(struct buffer *svg, enum ink ink, struct spot at, const char *class_name);

/* Appends any text as character data, cut with an ellipsis after `most` characters. */
void svg_escape(struct buffer *svg, const char *text, int most);
void svg_text(struct buffer *svg, struct spot at, const char *attributes, const char *text, int most);

/* Breaks text into lines of at most `columns` characters. Returns the y of the line after the last. */
double svg_paragraph(struct buffer *svg, struct spot at, const char *text, int columns);

/* An estimate in pixels at the usual size, since the font is the reader's. */
double svg_text_width(const char *text, int most);
