#include "tests/property/draw.h"

#include <math.h>

struct pen {
    struct random *random;
    const struct model_spec *model;
    struct draft *formula, *regions;
    const struct state *near;
};

static double range_share(const struct pen *pen, int variable, double least, double most)
{
    const struct variable *bounds = &pen->model->states[variable];
    return random_real(pen->random, least, most) * (bounds->high - bounds->low);
}

static double value_near(const struct pen *pen, int variable)
{
    return pen->near->values[variable] + range_share(pen, variable, -0.2, 0.2);
}

/* If `seamed`, as two halves that adjoin. */
static void draw_interval(const struct pen *pen, int variable, bool seamed)
{
    const char *name = pen->model->states[variable].name;
    double middle = value_near(pen, variable), half = range_share(pen, variable, 0.04, 0.3);
    if (seamed)
        draft_add(pen->formula, "(%s in [%.6g, %.6g] or %s in [%.6g, %.6g])", name, middle - half, middle, name, middle,
                  middle + half);
    else
        draft_add(pen->formula, "(%s in [%.6g, %.6g])", name, middle - half, middle + half);
}

/* Slanted unless `first` and `second` are the same. */
static void draw_half_space(const struct pen *pen, int first, int second)
{
    double limit = value_near(pen, first);
    draft_add(pen->formula, "(%s", pen->model->states[first].name);
    if (second != first) {
        double slope = range_share(pen, first, -1.5, 1.5) / range_share(pen, second, 1, 1);
        limit += slope * pen->near->values[second];
        draft_add(pen->formula, " + %.4g*%s", slope, pen->model->states[second].name);
    }
    draft_add(pen->formula, " %s %.6g)", random_chance(pen->random, 0.5) ? "<=" : ">=", limit);
}

/* Corners go round a centre, less than half a turn apart, so the outline is simple though seldom convex. */
static void draw_polygon(const struct pen *pen, int first, int second)
{
    size_t name = pen->regions->length;
    int corners = random_int(pen->random, 3, 5), winding = random_chance(pen->random, 0.5) ? 1 : -1;
    double x = value_near(pen, first), y = value_near(pen, second), start = random_real(pen->random, 0, 2 * M_PI);
    draft_add(pen->formula, "p%zu", name);
    draft_add(pen->regions, "      p%zu: {over: [%s, %s], polygon: [", name, pen->model->states[first].name,
              pen->model->states[second].name);
    for (int i = 0; i < corners; i++) {
        double angle = start + winding * (i + random_real(pen->random, -0.2, 0.2)) * 2 * M_PI / corners;
        double reach = random_real(pen->random, 0.05, 0.45);
        double across = range_share(pen, first, reach, reach), up = range_share(pen, second, reach, reach);
        draft_add(pen->regions, "%s[%.6g, %.6g]", i ? ", " : "", x + across * cos(angle), y + up * sin(angle));
    }
    draft_add(pen->regions, "]}\n");
}

static void draw_predicate(const struct pen *pen)
{
    int count = pen->model->state_count, first = random_int(pen->random, 0, count - 1);
    int second = count > 1 ? (first + random_int(pen->random, 1, count - 1)) % count : first;
    int kind = random_int(pen->random, 0, 9);
    if (kind < 2 && second != first)
        draw_polygon(pen, first, second);
    else if (kind < 6)
        draw_interval(pen, first, kind == 5);
    else
        draw_half_space(pen, first, kind < 8 ? first : second);
}

static void draw_region(const struct pen *pen, int depth)
{
    static const char *const joins[] = {" and ", " and ", " or ", " or ", " -> "};
    if (random_chance(pen->random, 0.2))
        draft_add(pen->formula, "not ");
    if (depth == 0 || random_chance(pen->random, 0.6)) {
        draw_predicate(pen);
        return;
    }
    draft_add(pen->formula, "(");
    draw_region(pen, depth - 1);
    draft_add(pen->formula, "%s", joins[random_int(pen->random, 0, 4)]);
    draw_region(pen, depth - 1);
    draft_add(pen->formula, ")");
}

static void draw_operand(struct pen *pen, const struct scenario_trace *witness, int from, int to)
{
    int tick = random_int(pen->random, from, to);
    pen->near = &witness->states[tick < witness->length ? tick : witness->length - 1];
    draft_add(pen->formula, "(");
    draw_region(pen, 1);
    draft_add(pen->formula, ")");
}

void draw_clause(struct scenario *scenario, struct draft *formula, struct draft *regions)
{
    static const char *const operators[] = {"G", "F", "U", "until"};
    struct pen pen = {&scenario->random, scenario->model.spec, formula, regions, NULL};
    int kind = random_int(pen.random, 0, 5) % 4;
    int to = random_int(pen.random, scenario->horizon / 2, scenario->horizon), from = random_int(pen.random, 0, to);
    draft_add(formula, "(");
    if (kind >= 2)
        draw_operand(&pen, &scenario->witness, from, to);
    draft_add(formula, " %s[%d,%d] ", operators[kind], from, to);
    draw_operand(&pen, &scenario->witness, from, to);
    draft_add(formula, ")");
}

/* A formula that is first read at about tick `now`, and looks at most `ticks` ahead. */
static void draw_nested(struct pen *pen, const struct scenario_trace *witness, int depth, int now, int ticks)
{
    static const char *const operators[] = {"G", "F", "G", "F", "U", "until", "and", "or", "->"};
    if (depth == 0 || ticks == 0) {
        draw_operand(pen, witness, now, now);
        return;
    }
    int kind = random_int(pen->random, 0, 8);
    bool is_temporal = kind < 6;
    int to = !is_temporal ? 0 : random_int(pen->random, 1, depth == 1 ? ticks : (ticks + 1) / 2);
    int from = random_chance(pen->random, 0.5) ? 0 : random_int(pen->random, 0, to);
    int below = is_temporal || random_chance(pen->random, 0.4) ? depth - 1 : depth;
    draft_add(pen->formula, random_chance(pen->random, 0.15) ? "(not (" : "((");
    if (kind >= 4)
        draw_nested(pen, witness, random_int(pen->random, 0, depth - 1), now + from, ticks - to);
    draft_add(pen->formula, " %s", operators[kind]);
    if (is_temporal)
        draft_add(pen->formula, "[%d,%d]", from, to);
    draft_add(pen->formula, " ");
    draw_nested(pen, witness, below, now + random_int(pen->random, from, to), ticks - to);
    draft_add(pen->formula, "))");
}

void draw_nested_clause(struct scenario *scenario, struct draft *formula, struct draft *regions)
{
    struct pen pen = {&scenario->random, scenario->model.spec, formula, regions, NULL};
    draw_nested(&pen, &scenario->witness, random_int(pen.random, 2, 3), 0, scenario->horizon);
}
