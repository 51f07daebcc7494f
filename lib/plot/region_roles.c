/*
 * The formula is walked from the top down to its parts without temporal operators. The operators above a part decide
 * its role: under a negation it is an obstacle, under an F or as the goal of an until it is a goal, and otherwise it is
 * a region to stay inside. A premise, one of several options, or an operand of a past operator is a condition
 * whatever else applies.
 */
#include "lib/plot/region_roles.h"

#include <math.h>
#include <stdio.h>

#include "lib/region/region.h"

enum {
    CIRCLE_CORNERS = 96
};

/* What the operators above a node imply for it. */
struct formula_context {
    struct range window;              /* the sum of their windows */
    const char *name;                 /* of the nearest named node */
    bool negated, eventual, optional; /* it must be false; is needed at only some tick; is a premise or an option */
};

/*
 * Whether to draw the operands apart, as for `not a and not b` or `not (a or b)`, where each is an obligation of its
 * own. A conjunction of bare comparisons, a named region and a goal each stay in one piece.
 */
static bool formula_is_obligation_list(const struct formula *formula, struct formula_context context)
{
    if (formula->kind != (context.negated ? FORMULA_OR : FORMULA_AND) || formula->name || context.eventual)
        return false;
    const struct formula *left = formula->left, *right = formula->right;
    return left->name || right->name || left->kind == FORMULA_NOT || right->kind == FORMULA_NOT ||
           formula_is_obligation_list(left, context);
}

static void task_region_add(struct task_regions *regions, const struct formula *formula, struct formula_context context)
{
    uint32_t variables = formula_variables(formula);
    regions->is_incomplete |= regions->count == MAX_TASK_REGIONS;
    if (!variables || regions->count == MAX_TASK_REGIONS)
        return;
    enum plot_element role = context.negated ? ELEMENT_OBSTACLE : context.eventual ? ELEMENT_GOAL : ELEMENT_KEEP;
    const char *name = formula->name ? formula->name : context.name ? context.name : formula->text;
    regions->all[regions->count++] = (struct task_region){.formula = formula,
                                                          .name = name ? name : "",
                                                          .variables = variables,
                                                          .role = context.optional ? ELEMENT_CONDITION : role,
                                                          .window = context.window};
}

static struct formula_context context_enter(struct formula_context context, const struct formula *formula,
                                            bool eventual)
{
    context.window.low += formula->from;
    context.window.high += formula->to == WINDOW_OPEN_END ? INFINITY : (double)formula->to;
    /* A negated G acts as an F, and the reverse. The flag stays set: within an F, a G still names a place to reach. */
    context.eventual |= eventual != context.negated;
    return context;
}

static void formula_walk(struct task_regions *regions, const struct formula *formula, struct formula_context context)
{
    enum formula_kind kind = formula->kind;
    if (!formula_has_time(formula) && kind != FORMULA_NOT && kind != FORMULA_IMPLIES &&
        !formula_is_obligation_list(formula, context)) {
        task_region_add(regions, formula, context);
        return;
    }
    context.name = formula->name ? formula->name : context.name;
    struct formula_context left = context, right = context;
    if (kind == FORMULA_NOT) {
        left.negated = !left.negated;
    } else if (kind == FORMULA_IMPLIES) {
        left.optional = true;
        right.optional |= !formula_has_time(formula->right);
    } else if (kind == FORMULA_AND || kind == FORMULA_OR) {
        /* The operands of an `or` are options, and so are those of a negated `and`. */
        left.optional = right.optional = context.optional || (kind == FORMULA_OR) != context.negated;
    } else if (formula_looks_back(formula)) {
        left.window.low = formula->to == WINDOW_OPEN_END ? 0 : fmax(0, context.window.low - formula->to);
        left.optional = true;
        right = left;
    } else {
        left = context_enter(context, formula, kind == FORMULA_EVENTUALLY);
        right = context_enter(context, formula, kind != FORMULA_RELEASE);
        left.window.low = kind >= FORMULA_TEXTBOOK_UNTIL ? context.window.low : left.window.low;
        left.optional |= kind == FORMULA_RELEASE;
    }
    formula_walk(regions, formula->left, left);
    if (formula->right)
        formula_walk(regions, formula->right, right);
}

void task_regions_find(struct task_regions *regions, const struct task_spec *spec)
{
    for (int i = 0; i < spec->clause_count; i++)
        formula_walk(regions, spec->clauses[i], (struct formula_context){0});
}

/* Counts the regions that depend on all of `variables`. Each counts for less, the more states it depends on. */
static double variables_score(const struct task_regions *regions, uint32_t variables)
{
    double score = 0;
    for (const struct task_region *region = regions->all; region < regions->all + regions->count; region++)
        if ((region->variables & variables) == variables)
            score += 1.0 / __builtin_popcount(region->variables);
    return score;
}

int task_regions_choose(const struct task_regions *regions, int variables[2])
{
    double best = 0;
    int count = 1;
    variables[0] = variables[1] = 0;
    for (int a = 0; a < MAX_STATES; a++) {
        for (int b = a; b < MAX_STATES; b++) {
            /* The weight makes a plane win, unless clearly more regions depend on one state alone. */
            double score = variables_score(regions, 1U << a | 1U << b) * (a == b ? 1 : 3.5);
            if (score <= best)
                continue;
            best = score;
            count = a == b ? 1 : 2;
            variables[0] = a;
            variables[1] = b;
        }
    }
    return count;
}

/* Outlines a circle that lies in the plane itself, since plot_geometry_region() would give a polygon that encloses it.
 */
static bool circle_outline(const struct formula *formula, const int over[2], struct filled_shape *shape)
{
    if (formula->kind != FORMULA_CIRCLE || formula_variables(formula) != (1U << over[0] | 1U << over[1]))
        return false;
    int x = formula->over[0] == over[0] ? 0 : 1;
    double points[CIRCLE_CORNERS][2];
    for (int i = 0; i < CIRCLE_CORNERS; i++) {
        points[i][0] = formula->center[x] + formula->radius * cos(2 * M_PI * i / CIRCLE_CORNERS);
        points[i][1] = formula->center[1 - x] + formula->radius * sin(2 * M_PI * i / CIRCLE_CORNERS);
    }
    filled_shape_add(shape, (const double(*)[2])points, CIRCLE_CORNERS);
    return true;
}

void task_regions_outline(struct task_regions *regions, const struct task *task, struct workspace *workspace,
                          const int over[2], uint32_t shown, bool all_goals)
{
    for (struct task_region *region = regions->all; region < regions->all + regions->count; region++) {
        struct outline_sink sink = {{over[0], over[1]}, filled_shape_add, &region->shape};
        bool wanted = (region->variables & shown) || (all_goals && region->role == ELEMENT_GOAL);
        if (wanted && !circle_outline(region->formula, over, &region->shape))
            regions->is_incomplete |= !plot_geometry_region(task, workspace, region->formula, &sink);
    }
}

void task_regions_draw(struct task_regions *regions, struct canvas *canvas)
{
    static const enum plot_element layers[] = {ELEMENT_KEEP, ELEMENT_CONDITION, ELEMENT_GOAL, ELEMENT_OBSTACLE};
    for (size_t i = 0; i < sizeof layers / sizeof *layers; i++)
        for (struct task_region *region = regions->all; region < regions->all + regions->count; region++)
            if (region->role == layers[i])
                region->shows = filled_shape_draw(&region->shape, canvas, region->role);
    canvas->is_incomplete |= regions->is_incomplete;
}

void task_regions_label(const struct task_regions *regions, struct canvas *canvas, uint32_t shown)
{
    bool any_partial = false;
    for (const struct task_region *region = regions->all; region < regions->all + regions->count; region++) {
        if (!region->shows)
            continue;
        bool partial = region->variables & ~shown;
        char text[8 * LONGEST_LABEL];
        snprintf(text, sizeof text, "%s%s", region->name, partial ? "*" : "");
        canvas_label(canvas, region->shape.anchor, region->shape.radius, text);
        any_partial |= partial;
    }
    if (any_partial)
        buffer_add_text(&canvas->notes, "* Also depends on states that are not shown. ");
}

void task_regions_free(struct task_regions *regions)
{
    for (int i = 0; i < regions->count; i++)
        filled_shape_free(&regions->all[i].shape);
}
