#include "tools/stmonctl/cross_section.h"

#include <stdlib.h>

#include "lib/model/taylor_model.h"
#include "lib/region/polygon_pieces.h"
#include "lib/region/region.h"

enum {
    SEARCH_ROUNDS = 60, /* of a search along a line; each leaves at most two thirds */
    CENTRE_ROUNDS = 8,
    MAX_CROSSINGS = 256, /* a line with more is not judged */
};

/* Stretches shorter than this are the seams between adjoining regions, or rounding. */
static const double SEAM = 1e-6;

static void section_state(const struct cross_section *section, const double *point, double *state)
{
    memset(state, 0, MAX_STATES * sizeof *state);
    state[section->over[1]] = point[1] * section->unit[1];
    state[section->over[0]] = point[0] * section->unit[0];
}

static bool section_holds_variables(const struct cross_section *section, const struct formula *predicate)
{
    uint32_t variables = formula_variables(predicate);
    return variables && !(variables & ~(1U << section->over[0] | 1U << section->over[1]));
}

/* Of a comparison or a circle; it is positive inside. */
static double margin_at(const struct cross_section *section, const struct formula *predicate, struct section_line line,
                        double distance)
{
    double state[MAX_STATES];
    section_state(section, section_line_advance(line, distance).from, state);
    if (predicate->kind == FORMULA_CIRCLE)
        return figure_depth(predicate, state[predicate->over[0]], state[predicate->over[1]]);
    return expr_evaluate(predicate->greater, state, NULL) - expr_evaluate(predicate->lesser, state, NULL);
}

/* 1 if the formula holds at the point, -1 if it does not, and 0 if all of it is left out. */
static int formula_sign(const struct cross_section *section, const struct formula *formula, const double *point)
{
    if (formula->kind == FORMULA_NOT)
        return -formula_sign(section, formula->left, point);
    if (formula->left) {
        int decisive = formula->kind == FORMULA_AND ? -1 : 1;
        int left = (formula_negates_left(formula) ? -1 : 1) * formula_sign(section, formula->left, point);
        int right = left == decisive ? 0 : formula_sign(section, formula->right, point);
        return right ? right : left;
    }
    if (formula->kind == FORMULA_TRUE)
        return 1;
    if (!section_holds_variables(section, formula))
        return 0;
    if (formula->kind != FORMULA_POLYGON)
        return margin_at(section, formula, (struct section_line){.from = {point[0], point[1]}}, 0) >= 0 ? 1 : -1;
    double state[MAX_STATES];
    section_state(section, point, state);
    return rings_hold(formula->rings, formula->ring_count, state[formula->over[0]], state[formula->over[1]]) ? 1 : -1;
}

static bool section_forbids(const struct cross_section *section, const double *point)
{
    for (int a = 0; a < 2; a++)
        if (point[a] < section->bounds[a].low || point[a] > section->bounds[a].high)
            return true;
    for (const struct section_rule *rule = section->rules; rule < section->rules + section->rule_count; rule++)
        if (formula_sign(section, rule->formula, point) == (rule->holds ? -1 : 1))
            return true;
    return false;
}

/* A half-plane: the points at which slope . point + offset >= 0. */
struct affine_side {
    double slope[2], offset;
};

/* False unless the predicate is an affine comparison within the section. */
static bool side_read(const struct cross_section *section, const struct formula *predicate, struct affine_side *half)
{
    if (predicate->kind != FORMULA_AT_MOST || !section_holds_variables(section, predicate) ||
        (expr_curved_variables(predicate->lesser) | expr_curved_variables(predicate->greater)))
        return false;
    half->offset = margin_at(section, predicate, (struct section_line){0}, 0);
    for (int a = 0; a < 2; a++)
        half->slope[a] =
            margin_at(section, predicate, (struct section_line){.along = {a == 0, a == 1}}, 1) - half->offset;
    double length = hypot(half->slope[0], half->slope[1]);
    *half = (struct affine_side){{half->slope[0] / length, half->slope[1] / length}, half->offset / length};
    return length > 0 && isfinite(half->offset);
}

/* Cuts the straight edges from the one at `first` bytes on to a half-plane, and drops those of which nothing is left.
 */
static void edges_clip(struct buffer *edges, size_t first, struct affine_side half, double side)
{
    struct section_edge *all = (void *)edges->data;
    size_t kept = first / sizeof *all;
    for (size_t i = kept; i < edges->length / sizeof *all; i++) {
        struct section_edge edge = all[i];
        double depth[2];
        for (int e = 0; e < 2; e++)
            depth[e] = edge.curve ? 0 : side * (dot(half.slope, edge.ends[e], 2) + half.offset) + SEAM / 4;
        if (depth[0] < 0 && depth[1] < 0)
            continue;
        int out = depth[1] < 0;
        for (int a = 0; a < 2 && depth[out] < 0; a++)
            edge.ends[out][a] += (edge.ends[!out][a] - edge.ends[out][a]) * depth[out] / (depth[out] - depth[!out]);
        all[kept++] = edge;
    }
    buffer_truncate(edges, kept * sizeof *all);
}

/* Cuts the edges to the half-planes in which all states lie at which the formula has the truth `holds`. */
static void edges_clip_to(struct cross_section *section, size_t first, const struct formula *formula, bool holds)
{
    struct affine_side half;
    if (formula->left && (formula->kind == FORMULA_NOT || holds == (formula->kind == FORMULA_AND))) {
        edges_clip_to(section, first, formula->left, holds != formula_negates_left(formula));
        if (formula->right)
            edges_clip_to(section, first, formula->right, holds);
    } else if (side_read(section, formula, &half)) {
        edges_clip(&section->edges, first, half, holds ? 1 : -1);
    }
}

/* No point within the bounds is further than this from the origin. */
static double section_radius(const struct cross_section *section)
{
    return hypot(interval_magnitude(section->bounds[0]), interval_magnitude(section->bounds[1]));
}

static void side_add_edge(struct cross_section *section, struct affine_side half, struct section_edge edge)
{
    struct section_line line = {{-half.offset * half.slope[0], -half.offset * half.slope[1]},
                                {-half.slope[1], half.slope[0]}};
    for (int e = 0; e < 2; e++)
        memcpy(edge.ends[e], section_line_advance(line, (e ? 1 : -1) * section_radius(section)).from,
               sizeof edge.ends[e]);
    buffer_add(&section->edges, &edge, sizeof edge);
}

static void polygon_add_edges(struct cross_section *section, const struct formula *polygon, struct section_edge edge)
{
    int is_swapped = polygon->over[0] != section->over[0];
    for (const struct ring *ring = polygon->rings; ring < polygon->rings + polygon->ring_count; ring++) {
        for (int i = 0; i < ring->count; i++) {
            for (int a = 0; a < 2; a++) {
                edge.ends[0][a] = ring->points[i][a ^ is_swapped] / section->unit[a];
                edge.ends[1][a] = ring->points[(i + 1) % ring->count][a ^ is_swapped] / section->unit[a];
            }
            buffer_add(&section->edges, &edge, sizeof edge);
        }
    }
}

/* `edge` says whose the edges are. */
static void formula_add_edges(struct cross_section *section, const struct formula *formula, struct section_edge edge)
{
    size_t first = section->edges.length;
    struct affine_side half;
    edge.region = formula->region ? formula->region : edge.region;
    if (formula->left)
        formula_add_edges(section, formula->left, edge);
    if (formula->right) {
        formula_add_edges(section, formula->right, edge);
        /* The outline of an intersection lies within both its parts. This cuts the lines of a box down to its sides. */
        edges_clip_to(section, first, formula, formula->kind == FORMULA_AND);
    }
    if (formula->left || !section_holds_variables(section, formula))
        return;
    if (formula->kind == FORMULA_POLYGON) {
        polygon_add_edges(section, formula, edge);
    } else if (side_read(section, formula, &half)) {
        side_add_edge(section, half, edge);
    } else {
        edge.curve = formula;
        buffer_add(&section->edges, &edge, sizeof edge);
    }
}

static double edge_length(const struct section_edge *edge)
{
    return hypot(edge->ends[1][0] - edge->ends[0][0], edge->ends[1][1] - edge->ends[0][1]);
}

static int edge_compare(const void *a, const void *b)
{
    return (edge_length(a) < edge_length(b)) - (edge_length(a) > edge_length(b));
}

void section_find_edges(struct cross_section *section)
{
    for (int a = 0; a < 2; a++) {
        const struct variable *state = &section->model->states[section->over[a]];
        section->bounds[a] = (struct interval){state->low / section->unit[a], state->high / section->unit[a]};
    }
    for (size_t i = 0; i < section->rule_count; i++)
        formula_add_edges(section, section->rules[i].formula, (struct section_edge){.rule = &section->rules[i]});
    for (int a = 0; a < 2; a++) {
        for (int is_high = 0; is_high < 2; is_high++) {
            struct affine_side bound = {{a == 0, a == 1},
                                        -(is_high ? section->bounds[a].high : section->bounds[a].low)};
            edges_clip(&section->edges, 0, bound, is_high ? -1 : 1);
            side_add_edge(section, bound, (struct section_edge){0});
        }
    }
    if (!section->edges.failed)
        qsort(section->edges.data, section->edges.length / sizeof(struct section_edge), sizeof(struct section_edge),
              edge_compare);
}

void section_destroy(struct cross_section *section)
{
    buffer_free(&section->edges);
    buffer_free(&section->near);
}

/* A box round the edge, along one axis. */
static struct interval edge_extent(const struct cross_section *section, const struct section_edge *edge, int axis)
{
    const struct formula *curve = edge->curve;
    if (!curve)
        return (struct interval){lesser(edge->ends[0][axis], edge->ends[1][axis]),
                                 greater(edge->ends[0][axis], edge->ends[1][axis])};
    if (curve->kind != FORMULA_CIRCLE)
        return section->bounds[axis];
    double centre = curve->center[curve->over[0] != section->over[axis]];
    return (struct interval){(centre - curve->radius) / section->unit[axis],
                             (centre + curve->radius) / section->unit[axis]};
}

void section_focus(struct cross_section *section, const struct section_edge *edge, double reach)
{
    const struct section_edge *all = (const void *)section->edges.data;
    const struct interval own[2] = {edge_extent(section, edge, 0), edge_extent(section, edge, 1)};
    buffer_truncate(&section->near, 0);
    for (size_t i = 0; i < section->edges.length / sizeof *all; i++) {
        bool is_near = true;
        for (int a = 0; a < 2 && is_near; a++) {
            struct interval other = edge_extent(section, &all[i], a);
            is_near = other.low <= own[a].high + reach && other.high >= own[a].low - reach;
        }
        if (is_near)
            buffer_add(&section->near, &all[i], sizeof *all);
    }
}

/*
 * Where on the line the margin of a curve turns. This takes it to be convex or concave, as that of a circle, an ellipse
 * or abs() is. Of any other curve, some crossings may be missed.
 */
static double curve_turn(const struct cross_section *section, const struct formula *curve, struct section_line line,
                         double reach)
{
    double low = -reach, high = reach;
    bool is_concave = 2 * margin_at(section, curve, line, 0) >
                      margin_at(section, curve, line, low) + margin_at(section, curve, line, high);
    for (int round = 0; round < SEARCH_ROUNDS; round++) {
        double third = (high - low) / 3;
        if ((margin_at(section, curve, line, low + third) < margin_at(section, curve, line, high - third)) ==
            is_concave)
            low += third;
        else
            high -= third;
    }
    return (low + high) / 2;
}

static int curve_cross(const struct cross_section *section, const struct formula *curve, struct section_line line,
                       double reach, double *crossings)
{
    if (curve->kind == FORMULA_CIRCLE &&
        fabs(margin_at(section, curve, line, 0)) > reach * greater(section->unit[0], section->unit[1]))
        return 0;
    double turn = curve_turn(section, curve, line, reach);
    bool holds = margin_at(section, curve, line, turn) >= 0;
    int count = 0;
    for (int side = -1; side <= 1; side += 2) {
        double near = turn, far = side * reach;
        if ((margin_at(section, curve, line, far) >= 0) == holds)
            continue;
        for (int round = 0; round < SEARCH_ROUNDS; round++) {
            double middle = (near + far) / 2;
            *((margin_at(section, curve, line, middle) >= 0) == holds ? &near : &far) = middle;
        }
        crossings[count++] = near;
    }
    return count;
}

/* Gives the distances along the line, within reach, at which it crosses the edge. Returns how many; at most 2. */
static int edge_cross(const struct cross_section *section, const struct section_edge *edge, struct section_line line,
                      double reach, double *crossings)
{
    if (edge->curve)
        return curve_cross(section, edge->curve, line, reach, crossings);
    double beside[2], ahead[2];
    for (int e = 0; e < 2; e++) {
        double offset[2] = {edge->ends[e][0] - line.from[0], edge->ends[e][1] - line.from[1]};
        beside[e] = offset[0] * line.along[1] - offset[1] * line.along[0];
        ahead[e] = dot(offset, line.along, 2);
    }
    if ((beside[0] < 0) == (beside[1] < 0))
        return 0;
    crossings[0] = ahead[0] + (ahead[1] - ahead[0]) * beside[0] / (beside[0] - beside[1]);
    return fabs(crossings[0]) < reach;
}

static int distance_compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Walks from crossing `i` in steps of 1 or -1, and returns the first at which an allowed stretch begins, or the last.
 */
static int crossings_walk(const struct cross_section *section, struct section_line line, const double *crossings, int i,
                          int step, int last)
{
    while (i != last &&
           (fabs(crossings[i + step] - crossings[i]) < SEAM ||
            section_forbids(section, section_line_advance(line, (crossings[i] + crossings[i + step]) / 2).from)))
        i += step;
    return i;
}

bool section_span(const struct cross_section *section, struct section_line line, double reach, bool must_end,
                  struct interval *span)
{
    const struct section_edge *near = (const void *)section->near.data;
    double crossings[MAX_CROSSINGS + 2] = {-reach, reach};
    int count = 2, behind = 0;
    for (size_t i = 0; i < section->near.length / sizeof *near && count <= MAX_CROSSINGS; i++)
        count += edge_cross(section, &near[i], line, reach, &crossings[count]);
    for (int i = 0; i < count; i++)
        behind += crossings[i] < 0;
    /* Testing a point costs as much as a pass over the whole map, so that comes last. */
    if (count > MAX_CROSSINGS || (must_end && (behind == 1 || behind == count - 1)) ||
        !section_forbids(section, line.from))
        return false;
    qsort(crossings, (size_t)count, sizeof *crossings, distance_compare);
    int first = crossings_walk(section, line, crossings, behind - 1, -1, 0);
    int last = crossings_walk(section, line, crossings, behind, 1, count - 1);
    *span = (struct interval){crossings[first], crossings[last]};
    return !must_end || (first > 0 && last < count - 1);
}

/* Draws lines through the point at which the margin is greatest or least, and takes the points where they cross. */
static int curve_sample(const struct cross_section *section, const struct formula *curve, int most,
                        struct section_line *samples)
{
    double reach = 2 * section_radius(section);
    struct section_line line = {0};
    for (int round = 0; round < CENTRE_ROUNDS; round++) {
        int a = round % 2;
        struct interval range = section->bounds[a];
        line.from[!a] = round ? line.from[!a] : (section->bounds[!a].low + section->bounds[!a].high) / 2;
        line.from[a] = (range.low + range.high) / 2;
        line.along[a] = 1;
        line.along[!a] = 0;
        line = section_line_advance(line, curve_turn(section, curve, line, (range.high - range.low) / 2));
    }
    int count = 0, lines = most / 4 * 2;
    for (int k = 0; k < lines; k++) {
        double crossings[2];
        line.along[0] = cos(M_PI * k / lines);
        line.along[1] = sin(M_PI * k / lines);
        for (int c = curve_cross(section, curve, line, reach, crossings); c-- > 0;) {
            struct section_line sample = section_line_advance(line, crossings[c]);
            double slope[2];
            for (int a = 0; a < 2; a++) {
                struct section_line axis = {{sample.from[0], sample.from[1]}, {a == 0, a == 1}};
                slope[a] = margin_at(section, curve, axis, SEAM) - margin_at(section, curve, axis, -SEAM);
            }
            double length = hypot(slope[0], slope[1]);
            samples[count] =
                (struct section_line){{sample.from[0], sample.from[1]}, {slope[0] / length, slope[1] / length}};
            count += length > 0;
        }
    }
    return count;
}

int section_edge_sample(const struct cross_section *section, const struct section_edge *edge, int most,
                        struct section_line *samples)
{
    if (edge->curve)
        return curve_sample(section, edge->curve, most, samples);
    double change[2] = {edge->ends[1][0] - edge->ends[0][0], edge->ends[1][1] - edge->ends[0][1]};
    double length = edge_length(edge);
    int count = length < SEAM ? 0 : ((int)lesser(length, most - 1) & ~1) + 1;
    /* The middle comes first, as the place that describes a wall best. */
    for (int i = 0; i < count; i++) {
        double share = ((i + count / 2) % count + 0.5) / count;
        samples[i] = (struct section_line){{edge->ends[0][0] + share * change[0], edge->ends[0][1] + share * change[1]},
                                           {-change[1] / length, change[0] / length}};
    }
    return count;
}
