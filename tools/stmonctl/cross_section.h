/*
 * What some conditions forbid in the plane of two states. Parts of a condition that involve other states are left out,
 * so a zone with a height band counts as if the vehicle were at that height. All beyond the state bounds is forbidden.
 *
 * Points are in the section's own units, which are the states' divided by `unit`.
 */
#pragma once

#include "lib/base/buffer.h"
#include "lib/model/interval.h"
#include "lib/spec/spec.h"

/* A formula with no temporal operator, which the clause wants to be true or else false. */
struct section_rule {
    const struct formula *formula, *clause;
    bool holds;
};

/* A piece of the outline of a predicate. The forbidden area can begin or end only on one of these. */
struct section_edge {
    const struct formula *curve; /* the predicate if it is curved; otherwise NULL, and the edge runs between `ends` */
    double ends[2][2];
    const struct section_rule *rule; /* NULL for a state bound */
    const char *region;              /* the innermost named region that it belongs to, or NULL */
};

struct cross_section {
    const struct model_spec *model;
    int over[2]; /* the second may be the first again, for a section of one state, which is then the same all along */
    double unit[2];
    const struct section_rule *rules;
    size_t rule_count;
    /* The rest starts zeroed. Both buffers hold edges, and keep `failed` set if memory runs out. */
    struct interval bounds[2];
    struct buffer edges, near;
};

/* The points `from` + s * `along`, where `along` has the length 1. */
struct section_line {
    double from[2], along[2];
};

static inline struct section_line section_line_advance(struct section_line line, double distance)
{
    for (int a = 0; a < 2; a++)
        line.from[a] += distance * line.along[a];
    return line;
}

/* Fills in `bounds` and `edges`. The longest edges come first, as the sides of a wall come before its ends. */
void section_find_edges(struct cross_section *section);
void section_destroy(struct cross_section *section);

/* Keeps in `near` the edges that may come within `reach` of this one. section_span() looks only at those. */
void section_focus(struct cross_section *section, const struct section_edge *edge, double reach);

/*
 * Gives the forbidden stretch of the line round its point `from`, cut off at `reach` on either side. False if that
 * point is allowed, or if `must_end` is set and the stretch does not end within reach on both sides.
 */
bool section_span(const struct cross_section *section, struct section_line line, double reach, bool must_end,
                  struct interval *span);

/* Gives up to `most` points on an edge, each with the edge's normal. Returns how many. */
int section_edge_sample(const struct cross_section *section, const struct section_edge *edge, int most,
                        struct section_line *samples);
