/*
 * From points on the outlines of what the always-clauses forbid, a line is drawn straight across. If it comes out again
 * within the travel of a tick, the place is thin. So is the tip of any sharp corner, which is told from a wall by how
 * the forbidden area goes on to either side of the line. This only samples, so it may miss a wall. If memory runs out,
 * it stays quiet.
 */
#include "tools/stmonctl/thin_walls.h"

#include <stdlib.h>

#include "lib/base/random.h"
#include "lib/fit/variable_roles.h"
#include "lib/region/region.h"
#include "tools/stmonctl/cross_section.h"
#include "tools/stmonctl/output.h"

enum {
    MAX_WARNINGS = 5, /* for one task */
    EDGE_SAMPLES = 33,
    MOVES = 4096,
    ANGLE_STEPS = 72,
};

/* A section's unit is the most that a state moves in a tick, so no move is as long as this. */
static const double LONGEST_MOVE = 1.5;
static const double JUST_INSIDE = 1e-5;
/* A wall goes on to both sides for this many widths. The tip of a corner of over 10 degrees does not. */
static const double WALL_WIDTHS = 3;
/* How far to either side the middle of an obstacle is sought, in the section's units. */
static const double MIDDLE_REACH = 10;

struct wall_search {
    const struct task_spec *spec;
    const double *speed;
    double (*moves)[MAX_STATES]; /* changes of the state in one tick; drawn when first needed */
    int move_count;
    int warning_count;
    const char *warned[MAX_WARNINGS]; /* the name of a region, or else the label of a clause */
};

struct wall {
    struct section_line across; /* from its middle */
    double width, travel;       /* along that line */
};

/* The operator of an always-clause, which is a G, or an F under a `not`. NULL for any other, or if it has one tick. */
static const struct formula *clause_window(const struct formula *clause)
{
    bool is_negated = clause->kind == FORMULA_NOT;
    const struct formula *window = is_negated ? clause->left : clause;
    return window->kind == (is_negated ? FORMULA_EVENTUALLY : FORMULA_ALWAYS) && window->from != window->to ? window
                                                                                                            : NULL;
}

/* Top speeds come at the ends of the ranges, with the inputs that would change them at rest. */
static double value_draw(struct random *random, struct interval range)
{
    double choices[] = {range.low, range.high, clamp(0, range.low, range.high),
                        random_real(random, range.low, range.high)};
    return choices[random_int(random, 0, 3)];
}

/* The bounds on each state's speed would not do, since a car cannot have both those of x and y at once. */
static void moves_draw(struct wall_search *search)
{
    const struct model_spec *model = search->spec->model;
    struct interval bounds[MAX_VARIABLES];
    struct random random = {1};
    uint32_t rates = 0;
    dynamics_bounds(model, bounds);
    for (int i = 0; i < model_count_modelled(model); i++)
        rates |= (uint32_t)(!model->wraps[i] && !state_keeps_range(model, i)) << i;
    search->moves = calloc(MOVES, sizeof *search->moves);
    for (int n = 0; search->moves && n < MOVES; n++) {
        double point[MAX_VARIABLES], next[MAX_STATES];
        for (int v = 0; v < MAX_VARIABLES; v++)
            point[v] = v < MAX_STATES && model->wraps[v]
                           ? bounds[v].low + (bounds[v].high - bounds[v].low) * (n % ANGLE_STEPS) / ANGLE_STEPS
                           : value_draw(&random, bounds[v]);
        model_round_signals(model, point);
        dynamics_simulate(model, point, point + MAX_STATES, next);
        bool is_allowed = true;
        for (int i = 0; i < model_count_modelled(model); i++) {
            search->moves[search->move_count][i] = next[i] - point[i];
            is_allowed &=
                isfinite(next[i]) && (!(rates >> i & 1) || (next[i] >= bounds[i].low && next[i] <= bounds[i].high));
        }
        search->move_count += is_allowed;
    }
}

/* The furthest that the vehicle gets in a tick in the direction of the line, or in the opposite one. */
static double travel_along(struct wall_search *search, const struct cross_section *section, struct section_line line)
{
    if (!search->moves)
        moves_draw(search);
    const int *over = section->over;
    const double *disturbance = section->model->disturbance;
    double weight[2] = {line.along[0] / section->unit[0], line.along[1] / section->unit[1]}, most = 0;
    for (int n = 0; n < search->move_count; n++)
        most = greater(most, fabs(weight[0] * search->moves[n][over[0]] + weight[1] * search->moves[n][over[1]]));
    return most + fabs(weight[0]) * disturbance[over[0]] + fabs(weight[1]) * disturbance[over[1]];
}

/* Whether the forbidden stretch of the line round its point can be hopped. If so, it sets the rest of the wall. */
static bool wall_measure(struct wall_search *search, const struct cross_section *section, struct section_line line,
                         struct wall *wall)
{
    struct interval span;
    if (!section_span(section, line, LONGEST_MOVE, true, &span))
        return false;
    *wall = (struct wall){section_line_advance(line, (span.low + span.high) / 2), span.high - span.low,
                          travel_along(search, section, line)};
    return wall->width < wall->travel - JUST_INSIDE;
}

/* `line` starts on an edge, and points to the side that is to be tried. */
static bool wall_find(struct wall_search *search, const struct cross_section *section, struct section_line line,
                      struct wall *wall)
{
    if (!wall_measure(search, section, section_line_advance(line, JUST_INSIDE), wall))
        return false;
    /* An edge that lies buried within a wall is not to blame for it. */
    double depth = hypot(wall->across.from[0] - line.from[0], wall->across.from[1] - line.from[1]);
    struct section_line lengthwise = {{wall->across.from[0], wall->across.from[1]}, {-line.along[1], line.along[0]}};
    struct interval length;
    if (depth < wall->width / 2 - JUST_INSIDE || !section_span(section, lengthwise, MIDDLE_REACH, false, &length))
        return false;
    if (lesser(-length.low, length.high) >= greater(wall->travel, WALL_WIDTHS * wall->width))
        return true;
    /* A post or a short wall is thin in its middle too, whereas the obstacle that a corner belongs to is thick there.
     */
    memcpy(line.from, section_line_advance(lengthwise, (length.low + length.high) / 2).from, sizeof line.from);
    return wall_measure(search, section, line, wall);
}

static const char *edge_owner(const struct section_edge *edge)
{
    return edge->region ? edge->region : formula_label(edge->rule->clause);
}

static void wall_warn(const struct task_spec *spec, const struct cross_section *section,
                      const struct section_edge *edge, const struct wall *wall)
{
    const double *unit = section->unit, *along = wall->across.along;
    double scale = 1 / hypot(along[0] / unit[0], along[1] / unit[1]);
    uint32_t variables = formula_variables(edge->rule->formula);
    struct buffer place = {0};
    for (int a = 0; a < (section->over[0] == section->over[1] ? 1 : 2); a++) {
        /* Rounding to a thousandth of the width hides the errors of the search. */
        double grain = pow(10, floor(log10(wall->width * unit[a])) - 3);
        if (variables >> section->over[a] & 1)
            buffer_format(&place, "%s%s = %.7g", place.length ? ", " : "", spec->model->states[section->over[a]].name,
                          grain * round(wall->across.from[a] * unit[a] / grain) + 0.0);
    }
    const char *quote = edge->region ? "'" : "`";
    output_line(
        stderr,
        "%s:%d:%d: warning: in task '%s', a vehicle could hop a thin wall of %s%s%.120s%s between two ticks: at %s "
        "it is %.3g wide, and the vehicle can travel %.3g in a tick; use a shorter step, a thicker wall, or "
        "`continuous: true`",
        spec->place.file, spec->place.line, spec->place.column, spec->name, edge->region ? "region " : "", quote,
        edge_owner(edge), quote, buffer_text(&place), wall->width * scale, wall->travel * scale);
    buffer_free(&place);
}

/* Each region is warned of once. */
static void edge_check(struct wall_search *search, struct cross_section *section, const struct section_edge *edge)
{
    for (int i = 0; i < search->warning_count && i < MAX_WARNINGS; i++)
        if (strcmp(search->warned[i], edge_owner(edge)) == 0)
            return;
    struct section_line samples[EDGE_SAMPLES];
    int count = section_edge_sample(section, edge, EDGE_SAMPLES, samples);
    section_focus(section, edge, MIDDLE_REACH + 2 * LONGEST_MOVE);
    for (int i = 0; i < 2 * count && !section->near.failed; i++) {
        struct section_line line = samples[i / 2];
        struct wall wall;
        for (int a = 0; a < 2 && i % 2; a++)
            line.along[a] = -line.along[a];
        if (!wall_find(search, section, line, &wall))
            continue;
        if (search->warning_count < MAX_WARNINGS) {
            search->warned[search->warning_count] = edge_owner(edge);
            wall_warn(search->spec, section, edge, &wall);
        } else {
            output_line(stderr, "  further regions of the task have thin walls too");
        }
        search->warning_count++;
        return;
    }
}

/* Only the edges of the clauses with the same window as `always` are tried; the other rules have their own turn. */
static void section_check(struct wall_search *search, struct cross_section section, const struct formula *always)
{
    section_find_edges(&section);
    const struct section_edge *edges = (const void *)section.edges.data;
    size_t count = section.edges.failed ? 0 : section.edges.length / sizeof *edges;
    for (size_t i = 0; i < count && search->warning_count <= MAX_WARNINGS; i++) {
        const struct formula *window = edges[i].rule ? clause_window(edges[i].rule->clause) : NULL;
        if (window && window->from == always->from && window->to == always->to)
            edge_check(search, &section, &edges[i]);
    }
    section_destroy(&section);
}

/* Adds the parts without a temporal operator that must hold for the formula to have the truth that is wanted. */
static void rules_add(struct buffer *rules, struct section_rule rule)
{
    const struct formula *formula = rule.formula;
    if (!formula_has_time(formula)) {
        buffer_add(rules, &rule, sizeof rule);
    } else if (formula->kind == FORMULA_NOT ||
               (formula->kind < FORMULA_ALWAYS && rule.holds == (formula->kind == FORMULA_AND))) {
        rules_add(rules,
                  (struct section_rule){formula->left, rule.clause, rule.holds != formula_negates_left(formula)});
        if (formula->right)
            rules_add(rules, (struct section_rule){formula->right, rule.clause, rule.holds});
    }
}

/* Checks the window of `always` against all that is forbidden throughout it, in the plane of each pair of states. */
static void window_check(struct wall_search *search, const struct formula *always)
{
    const struct task_spec *spec = search->spec;
    struct buffer rules = {0};
    for (int c = 0; c < spec->clause_count; c++) {
        const struct formula *window = clause_window(spec->clauses[c]);
        if (window && window->from <= always->from &&
            (window->to == WINDOW_OPEN_END || (always->to != WINDOW_OPEN_END && window->to >= always->to)))
            rules_add(&rules, (struct section_rule){window->left, spec->clauses[c], window->kind == FORMULA_ALWAYS});
    }
    struct cross_section section = {.model = spec->model,
                                    .rules = (const void *)rules.data,
                                    .rule_count = rules.length / sizeof(struct section_rule)};
    uint32_t moving = 0, variables = 0;
    for (int i = 0; i < model_count_modelled(spec->model); i++)
        moving |= (uint32_t)(search->speed[i] > 0 && isfinite(search->speed[i])) << i;
    for (size_t i = 0; i < section.rule_count && !rules.failed; i++)
        variables |= formula_variables(section.rules[i].formula) & moving;
    for (uint32_t firsts = variables; firsts; firsts &= firsts - 1) {
        for (uint32_t seconds = __builtin_popcount(variables) == 1 ? firsts : firsts & (firsts - 1); seconds;
             seconds &= seconds - 1) {
            section.over[0] = __builtin_ctz(firsts);
            section.over[1] = __builtin_ctz(seconds);
            for (int a = 0; a < 2; a++)
                section.unit[a] = search->speed[section.over[a]];
            section_check(search, section, always);
        }
    }
    buffer_free(&rules);
}

bool thin_walls_warn(const struct task_spec *spec, const double *speed)
{
    struct wall_search search = {.spec = spec, .speed = speed};
    for (int c = 0; c < spec->clause_count && !spec->continuous; c++) {
        const struct formula *window = clause_window(spec->clauses[c]);
        for (int before = 0; window && before < c; before++) {
            const struct formula *other = clause_window(spec->clauses[before]);
            window = other && other->from == window->from && other->to == window->to ? NULL : window;
        }
        if (window)
            window_check(&search, window);
    }
    free(search.moves);
    return search.warning_count > 0;
}
