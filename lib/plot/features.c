#include "lib/plot/features.h"

#include <math.h>
#include <stdio.h>

#include "lib/region/region.h"

enum {
    CIRCLE_CORNERS = 96
};

struct context {
    struct range window;
    const char *name;
    bool negated, eventual, optional;
};

/* As in `not a and not b`, or `not (a or b)`: each part is a duty of its own. */
static bool formula_is_list(const struct formula *formula, struct context context)
{
    if (formula->kind != (context.negated ? FORMULA_OR : FORMULA_AND) || formula->name || context.eventual)
        return false;
    const struct formula *left = formula->left, *right = formula->right;
    return left->name || right->name || left->kind == FORMULA_NOT || right->kind == FORMULA_NOT ||
           formula_is_list(left, context);
}

static void feature_add(struct features *features, const struct formula *region, struct context context)
{
    uint32_t variables = formula_variables(region);
    features->is_incomplete |= features->count == MOST_FEATURES;
    if (!variables || features->count == MOST_FEATURES)
        return;
    enum ink role = context.negated ? INK_OBSTACLE : context.eventual ? INK_GOAL : INK_KEEP;
    const char *name = region->name ? region->name : context.name ? context.name : region->text;
    features->all[features->count++] = (struct feature){.region = region,
                                                        .name = name ? name : "",
                                                        .variables = variables,
                                                        .role = context.optional ? INK_CONDITION : role,
                                                        .window = context.window};
}

static struct context context_enter(struct context context, const struct formula *formula, bool eventual)
{
    context.window.low += formula->from;
    context.window.high += formula->to == WINDOW_OPEN_END ? INFINITY : (double)formula->to;
    /* Within an F, a G still names a place to get to. */
    context.eventual |= eventual != context.negated;
    return context;
}

static void formula_walk(struct features *features, const struct formula *formula, struct context context)
{
    enum formula_kind kind = formula->kind;
    if (!formula_has_time(formula) && kind != FORMULA_NOT && kind != FORMULA_IMPLIES &&
        !formula_is_list(formula, context)) {
        feature_add(features, formula, context);
        return;
    }
    context.name = formula->name ? formula->name : context.name;
    struct context left = context, right = context;
    if (kind == FORMULA_NOT) {
        left.negated = !left.negated;
    } else if (kind == FORMULA_IMPLIES) {
        left.optional = true;
        right.optional |= !formula_has_time(formula->right);
    } else if (kind == FORMULA_AND || kind == FORMULA_OR) {
        left.optional = right.optional = context.optional || (kind == FORMULA_OR) != context.negated;
    } else {
        left = context_enter(context, formula, kind == FORMULA_EVENTUALLY);
        right = context_enter(context, formula, true);
        left.window.low = kind == FORMULA_TEXTBOOK_UNTIL ? context.window.low : left.window.low;
    }
    formula_walk(features, formula->left, left);
    if (formula->right)
        formula_walk(features, formula->right, right);
}

void features_find(struct features *features, const struct task_spec *spec)
{
    for (int i = 0; i < spec->clause_count; i++)
        formula_walk(features, spec->clauses[i], (struct context){0});
}

/* A region counts for less, the more other states it speaks of. */
static double variables_score(const struct features *features, uint32_t variables)
{
    double score = 0;
    for (const struct feature *feature = features->all; feature < features->all + features->count; feature++)
        if ((feature->variables & variables) == variables)
            score += 1.0 / __builtin_popcount(feature->variables);
    return score;
}

int features_choose(const struct features *features, int variables[2])
{
    double best = 0;
    int count = 1;
    variables[0] = variables[1] = 0;
    for (int a = 0; a < MAX_STATES; a++) {
        for (int b = a; b < MAX_STATES; b++) {
            /* A plane wins unless most of what is said is about one state alone. */
            double score = variables_score(features, 1U << a | 1U << b) * (a == b ? 1 : 3.5);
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

/* The circle itself, where the engine would give the polygon that encloses it. */
static bool circle_outline(const struct formula *region, const int over[2], struct outline *outline)
{
    if (region->kind != FORMULA_CIRCLE || formula_variables(region) != (1U << over[0] | 1U << over[1]))
        return false;
    int x = region->over[0] == over[0] ? 0 : 1;
    double points[CIRCLE_CORNERS][2];
    for (int i = 0; i < CIRCLE_CORNERS; i++) {
        points[i][0] = region->center[x] + region->radius * cos(2 * M_PI * i / CIRCLE_CORNERS);
        points[i][1] = region->center[1 - x] + region->radius * sin(2 * M_PI * i / CIRCLE_CORNERS);
    }
    outline_add(outline, (const double(*)[2])points, CIRCLE_CORNERS);
    return true;
}

void features_outline(struct features *features, const struct task *task, struct workspace *workspace,
                      const int over[2], uint32_t shown, bool all_goals)
{
    for (struct feature *feature = features->all; feature < features->all + features->count; feature++) {
        struct canvas canvas = {{over[0], over[1]}, outline_add, &feature->outline};
        bool wanted = (feature->variables & shown) || (all_goals && feature->role == INK_GOAL);
        if (wanted && !circle_outline(feature->region, over, &feature->outline))
            features->is_incomplete |= !view_region(task, workspace, feature->region, &canvas);
    }
}

void features_draw(struct features *features, struct sheet *sheet)
{
    static const enum ink layers[] = {INK_KEEP, INK_CONDITION, INK_GOAL, INK_OBSTACLE};
    for (size_t i = 0; i < sizeof layers / sizeof *layers; i++)
        for (struct feature *feature = features->all; feature < features->all + features->count; feature++)
            if (feature->role == layers[i])
                feature->shows = outline_draw(&feature->outline, sheet, feature->role);
    sheet->is_incomplete |= features->is_incomplete;
}

void features_label(const struct features *features, struct sheet *sheet, uint32_t shown)
{
    bool any_partial = false;
    for (const struct feature *feature = features->all; feature < features->all + features->count; feature++) {
        if (!feature->shows)
            continue;
        bool partial = feature->variables & ~shown;
        char text[8 * LONGEST_LABEL];
        snprintf(text, sizeof text, "%s%s", feature->name, partial ? "*" : "");
        sheet_label(sheet, feature->outline.anchor, feature->outline.radius, text);
        any_partial |= partial;
    }
    if (any_partial)
        buffer_add_text(&sheet->notes, "* Also depends on states that are not shown. ");
}

void features_free(struct features *features)
{
    for (int i = 0; i < features->count; i++)
        outline_free(&features->all[i].outline);
}
