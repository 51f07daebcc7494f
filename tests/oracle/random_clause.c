/*
 * Writes random clauses as text. Their regions lie near states of the scenario's witness, so that they matter to
 * traces.
 */
#include "tests/oracle/random_config.h"

#include <math.h>

struct clause_writer {
    struct random *random;
    const struct model_spec *model;
    struct config_text *formula, *regions;
    const struct state_vector *near; /* the state near which the present operand is drawn */
};

/* Draws a share between `least` and `most`, and returns that much of the variable's range. */
static double range_share(const struct clause_writer *writer, int variable, double least, double most)
{
    const struct variable *bounds = &writer->model->states[variable];
    return random_real(writer->random, least, most) * (bounds->high - bounds->low);
}

static double value_near(const struct clause_writer *writer, int variable)
{
    return writer->near->values[variable] + range_share(writer, variable, -0.2, 0.2);
}

/* If `seamed`, the interval is written as two halves that adjoin, to test the seam between them. */
static void draw_interval(const struct clause_writer *writer, int variable, bool seamed)
{
    const char *name = writer->model->states[variable].name;
    double middle = value_near(writer, variable), half = range_share(writer, variable, 0.04, 0.3);
    if (seamed)
        config_text_add(writer->formula, "(%s in [%.6g, %.6g] or %s in [%.6g, %.6g])", name, middle - half, middle,
                        name, middle, middle + half);
    else
        config_text_add(writer->formula, "(%s in [%.6g, %.6g])", name, middle - half, middle + half);
}

/* The edge is slanted unless `first` and `second` are the same variable. */
static void draw_half_space(const struct clause_writer *writer, int first, int second)
{
    double limit = value_near(writer, first);
    config_text_add(writer->formula, "(%s", writer->model->states[first].name);
    if (second != first) {
        double slope = range_share(writer, first, -1.5, 1.5) / range_share(writer, second, 1, 1);
        limit += slope * writer->near->values[second];
        config_text_add(writer->formula, " + %.4g*%s", slope, writer->model->states[second].name);
    }
    config_text_add(writer->formula, " %s %.6g)", random_chance(writer->random, 0.5) ? "<=" : ">=", limit);
}

/* Corners go round a centre, less than half a turn apart, so the outline is simple though seldom convex. */
static void draw_polygon(const struct clause_writer *writer, int first, int second)
{
    /* The length of the text so far serves as a unique number for the region. */
    size_t name = writer->regions->length;
    int corners = random_int(writer->random, 3, 5), winding = random_chance(writer->random, 0.5) ? 1 : -1;
    double x = value_near(writer, first), y = value_near(writer, second),
           start = random_real(writer->random, 0, 2 * M_PI);
    config_text_add(writer->formula, "p%zu", name);
    config_text_add(writer->regions, "      p%zu: {over: [%s, %s], polygon: [", name, writer->model->states[first].name,
                    writer->model->states[second].name);
    for (int i = 0; i < corners; i++) {
        double angle = start + winding * (i + random_real(writer->random, -0.2, 0.2)) * 2 * M_PI / corners;
        double reach = random_real(writer->random, 0.05, 0.45);
        double across = range_share(writer, first, reach, reach), up = range_share(writer, second, reach, reach);
        config_text_add(writer->regions, "%s[%.6g, %.6g]", i ? ", " : "", x + across * cos(angle), y + up * sin(angle));
    }
    config_text_add(writer->regions, "]}\n");
}

static void draw_predicate(const struct clause_writer *writer)
{
    int count = writer->model->state_count, first = random_int(writer->random, 0, count - 1);
    int second = count > 1 ? (first + random_int(writer->random, 1, count - 1)) % count : first;
    int kind = random_int(writer->random, 0, 9);
    if (kind < 2 && second != first)
        draw_polygon(writer, first, second);
    else if (kind < 6)
        draw_interval(writer, first, kind == 5);
    else
        draw_half_space(writer, first, kind < 8 ? first : second);
}

static void draw_region(const struct clause_writer *writer, int depth)
{
    static const char *const joins[] = {" and ", " and ", " or ", " or ", " -> "};
    if (random_chance(writer->random, 0.2))
        config_text_add(writer->formula, "not ");
    if (depth == 0 || random_chance(writer->random, 0.6)) {
        draw_predicate(writer);
        return;
    }
    config_text_add(writer->formula, "(");
    draw_region(writer, depth - 1);
    config_text_add(writer->formula, "%s", joins[random_int(writer->random, 0, 4)]);
    draw_region(writer, depth - 1);
    config_text_add(writer->formula, ")");
}

/* Appends a region without time, near the witness's state at some tick from `from` to `to`. */
static void draw_operand(struct clause_writer *writer, const struct scenario_trace *witness, int from, int to)
{
    int tick = random_int(writer->random, from, to);
    writer->near = &witness->states[tick < witness->length ? tick : witness->length - 1];
    config_text_add(writer->formula, "(");
    draw_region(writer, 1);
    config_text_add(writer->formula, ")");
}

void draw_clause(struct scenario *scenario, struct config_text *formula, struct config_text *regions)
{
    static const char *const operators[] = {"G", "F", "U", "until"};
    struct clause_writer writer = {&scenario->random, scenario->model.spec, formula, regions, NULL};
    int kind = random_int(writer.random, 0, 5) % 4;
    int to = random_int(writer.random, scenario->horizon / 2, scenario->horizon),
        from = random_int(writer.random, 0, to);
    config_text_add(formula, "(");
    if (kind >= 2)
        draw_operand(&writer, &scenario->witness, from, to);
    config_text_add(formula, " %s[%d,%d] ", operators[kind], from, to);
    draw_operand(&writer, &scenario->witness, from, to);
    config_text_add(formula, ")");
}

/* Appends a formula that will be evaluated at about tick `now`, and that looks at most `ticks` ahead. */
static void draw_nested(struct clause_writer *writer, const struct scenario_trace *witness, int depth, int now,
                        int ticks)
{
    static const char *const operators[] = {"G", "F", "G", "F", "U", "until", "and", "or", "->"};
    if (depth == 0 || ticks == 0) {
        draw_operand(writer, witness, now, now);
        return;
    }
    int kind = random_int(writer->random, 0, 8);
    bool is_temporal = kind < 6;
    int to = !is_temporal ? 0 : random_int(writer->random, 1, depth == 1 ? ticks : (ticks + 1) / 2);
    int from = random_chance(writer->random, 0.5) ? 0 : random_int(writer->random, 0, to);
    int below = is_temporal || random_chance(writer->random, 0.4) ? depth - 1 : depth;
    config_text_add(writer->formula, random_chance(writer->random, 0.15) ? "(not (" : "((");
    if (kind >= 4)
        draw_nested(writer, witness, random_int(writer->random, 0, depth - 1), now + from, ticks - to);
    config_text_add(writer->formula, " %s", operators[kind]);
    if (is_temporal)
        config_text_add(writer->formula, "[%d,%d]", from, to);
    config_text_add(writer->formula, " ");
    draw_nested(writer, witness, below, now + random_int(writer->random, from, to), ticks - to);
    config_text_add(writer->formula, "))");
}

/* Like draw_nested(), with the past operators and those that the parser writes in terms of others. */
static void draw_mixed(struct clause_writer *writer, const struct scenario_trace *witness, int depth, int now,
                       int ticks)
{
    static const struct {
        const char *name;
        int direction; /* of its window; 0 if it has none */
        bool is_infix;
    } operators[] = {{"once", -1, false}, {"historically", -1, false},
                     {"since", -1, true}, {"since", -1, true},
                     {"G", 1, false},     {"F", 1, false},
                     {"R", 1, true},      {"W", 1, true},
                     {"until", 1, true},  {"prev", 0, false},
                     {"rise", 0, false},  {"or", 0, true},
                     {"->", 0, true},     {"<->", 0, true}};
    if (depth == 0) {
        draw_operand(writer, witness, now, now);
        return;
    }
    int kind = random_int(writer->random, 0, sizeof operators / sizeof *operators - 1);
    int direction = operators[kind].direction;
    int to = direction ? random_int(writer->random, 0, direction < 0 ? 4 : ticks) : 0;
    int from = random_chance(writer->random, 0.5) ? 0 : random_int(writer->random, 0, to);
    int then = now + direction * from < 0 ? 0 : now + direction * from;
    ticks -= direction > 0 ? to : 0;
    config_text_add(writer->formula, random_chance(writer->random, 0.25) ? "(not (" : "((");
    if (operators[kind].is_infix)
        draw_mixed(writer, witness, random_int(writer->random, 0, depth - 1), now, ticks);
    config_text_add(writer->formula, " %s", operators[kind].name);
    if (direction)
        config_text_add(writer->formula, direction < 0 && random_chance(writer->random, 0.3) ? "[%d,inf]" : "[%d,%d]",
                        from, to);
    config_text_add(writer->formula, " ");
    draw_mixed(writer, witness, depth - 1, then, ticks);
    config_text_add(writer->formula, "))");
}

void draw_mixed_clause(struct scenario *scenario, struct config_text *formula, struct config_text *regions)
{
    struct clause_writer writer = {&scenario->random, scenario->model.spec, formula, regions, NULL};
    int to = random_int(writer.random, scenario->horizon / 2, scenario->horizon),
        from = random_int(writer.random, 0, to);
    config_text_add(formula, "(%s[%d,%d] ", random_chance(writer.random, 0.5) ? "G" : "F", from, to);
    draw_mixed(&writer, &scenario->witness, random_int(writer.random, 1, 3), random_int(writer.random, from, to),
               scenario->horizon - to);
    config_text_add(formula, ")");
}

void draw_nested_clause(struct scenario *scenario, struct config_text *formula, struct config_text *regions)
{
    struct clause_writer writer = {&scenario->random, scenario->model.spec, formula, regions, NULL};
    draw_nested(&writer, &scenario->witness, random_int(writer.random, 2, 3), 0, scenario->horizon);
}
