/*
 * Each clause is evaluated bottom-up in three-valued logic, in which a missing reading, or a tick not yet read, is
 * unknown. For every subformula and tick, the result also says how much of the trace it takes to know the value (struct
 * truth_ticks), so one evaluation finds the earliest tick at which the clause is known to fail. An unknown never causes
 * a breach. Ticks in this file count from `recent->first`, not from the start of the run.
 *
 * To bound the memory, the clauses are evaluated whenever the buffer is full, and the older ticks are then dropped.
 */
#include "lib/trace/first_breach.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/region/edge_rules.h"
#include "lib/trace/three_valued_logic.h"

enum {
    BATCH_TICKS = 1024
};

struct recent_readings recent_readings_start(const struct task *task)
{
    return (struct recent_readings){.spec = task_get_spec(task), .span = task_summarise(task).span, .breach.tick = -1};
}

/*
 * Looks for a breach, and then drops all but the last `span` ticks. Only windows that are still open can show a later
 * breach, and those began within these ticks.
 */
static void recent_readings_forget(struct recent_readings *recent)
{
    struct buffer *values = &recent->values;
    size_t kept = (size_t)recent->span * (size_t)recent->spec->model->state_count * sizeof(double);
    if (recent_readings_find_breach(recent)) {
        memmove(values->data, values->data + values->length - kept, kept);
        buffer_truncate(values, kept);
    } else {
        values->failed = true;
    }
    recent->first += recent->count - recent->span;
    recent->count = recent->span;
}

void recent_readings_add(struct recent_readings *recent, const struct trace_sample *sample)
{
    if (recent->count == 2 * recent->span + BATCH_TICKS)
        recent_readings_forget(recent);
    for (int i = 0; i < recent->spec->model->state_count; i++) {
        /* Each state takes its reading nearest to the tick, if there is one within half a tick. */
        struct reading nearest = {.value = NAN, .ticks_away = 0.5};
        for (int r = 0; r < sample->count; r++)
            if (sample->readings[r].variable == i && sample->readings[r].ticks_away <= nearest.ticks_away)
                nearest = sample->readings[r];
        buffer_add(&recent->values, &nearest.value, sizeof nearest.value);
    }
    recent->count++;
}

/* Returns 0 on an edge, 1 inside and -1 outside, by counting the edges that a ray to the right crosses. */
static double polygon_side(const struct formula *polygon, double x, double y)
{
    double side = -1;
    for (int r = 0; r < polygon->ring_count; r++) {
        const struct ring *ring = &polygon->rings[r];
        for (int i = 0, j = ring->count - 1; i < ring->count; j = i++) {
            double ax = ring->points[j][0] - x, ay = ring->points[j][1] - y;
            double bx = ring->points[i][0] - x, by = ring->points[i][1] - y;
            double cross = ax * by - ay * bx;
            if (cross == 0 && ax * bx + ay * by <= 0)
                return 0;
            side = (ay > 0) != (by > 0) && (cross > 0) == (by > 0) ? -side : side;
        }
    }
    return side;
}

/* Negative if the predicate is false, and NaN if a reading is missing. */
static double predicate_margin(const struct formula *predicate, const double *state)
{
    if (predicate->kind == FORMULA_TRUE)
        return 1;
    if (predicate->kind == FORMULA_AT_MOST)
        return expr_evaluate(predicate->greater, state, NULL) - expr_evaluate(predicate->lesser, state, NULL);
    double x = state[predicate->over[0]], y = state[predicate->over[1]];
    if (predicate->kind == FORMULA_CIRCLE)
        return predicate->radius - hypot(x - predicate->center[0], y - predicate->center[1]);
    return isnan(x + y) ? NAN : polygon_side(predicate, x, y);
}

static struct truth_ticks predicate_evaluate(const struct recent_readings *recent, const struct formula *predicate,
                                             int tick)
{
    const double *values = (const void *)recent->values.data;
    double margin = predicate_margin(predicate, values + (size_t)tick * (size_t)recent->spec->model->state_count);
    if (margin == 0 && comparison_is_strict(recent->spec->model, predicate))
        margin = -1;
    return (struct truth_ticks){margin >= 0 ? tick : NOT_YET, margin < 0 ? tick : NOT_YET};
}

/* A formula's truth at each tick from `first` to `last`. At later ticks, or if `at` is NULL, it is unknown. */
struct series {
    int first, last;
    struct truth_ticks *at;
};

static struct truth_ticks series_get(const struct series *series, int tick)
{
    return series->at && tick <= series->last ? series->at[tick - series->first] : TRUTH_UNKNOWN;
}

/*
 * Expresses one tick of a temporal operator as an until. `F p` is `true U p`, and `G p` uses only `held`. U needs its
 * left operand at the goal's tick too, which the textbook until does not.
 */
static struct tick_span single_tick_span(enum formula_kind kind, struct truth_ticks left, struct truth_ticks right)
{
    if (kind == FORMULA_EVENTUALLY)
        return (struct tick_span){TRUTH_TRUE, left};
    return (struct tick_span){left, kind == FORMULA_UNTIL ? truth_and(left, right) : right};
}

static int window_last(const struct formula *formula, int tick, int unread)
{
    return formula->to == WINDOW_OPEN_END ? unread : MIN(tick + formula->to, unread);
}

/*
 * Fills in the series of a temporal operator from those of its operands. The tick `unread`, whose truth is unknown,
 * stands for all ticks that have not been read, so windows are cut off there. False if memory runs out.
 */
static bool windows_evaluate(struct series *series, const struct formula *formula, const struct series *left,
                             const struct series *right, int unread)
{
    int start = MIN(left->first, unread), count = window_last(formula, series->last, unread) - start + 1;
    struct tick_span *tree = calloc(2 * (size_t)count, sizeof *tree);
    if (!tree)
        return false;
    for (int i = 0; i < count; i++)
        tree[count + i] = single_tick_span(formula->kind, series_get(left, start + i), series_get(right, start + i));
    tick_spans_index(tree, count);
    for (int tick = series->first; tick <= series->last; tick++) {
        int first = MIN(tick + formula->from, unread) - start;
        struct tick_span window = tick_spans_join(tree, count, first, window_last(formula, tick, unread) - start);
        /* The textbook until also needs its left operand from now until the window opens. */
        if (formula->kind == FORMULA_TEXTBOOK_UNTIL)
            window.reached = truth_and(tick_spans_join(tree, count, tick - start, first - 1).held, window.reached);
        series->at[tick - series->first] = formula->kind == FORMULA_ALWAYS ? window.held : window.reached;
    }
    free(tree);
    return true;
}

/* The truth at one tick of a predicate or a Boolean operator. */
static struct truth_ticks formula_evaluate(const struct recent_readings *recent, const struct formula *formula,
                                           const struct series *left, const struct series *right, int tick)
{
    if (formula->kind < FORMULA_NOT)
        return predicate_evaluate(recent, formula, tick);
    struct truth_ticks a = series_get(left, tick), b = series_get(right, tick);
    if (formula->kind == FORMULA_NOT)
        return truth_not(a);
    return formula->kind == FORMULA_AND ? truth_and(a, b) : truth_or(formula->kind == FORMULA_OR ? a : truth_not(a), b);
}

/*
 * Evaluates `formula` at the ticks of `series` that have been read, after evaluating its operands at the ticks that
 * those need. The caller frees `series->at`. False if memory runs out.
 */
static bool series_fill(struct series *series, const struct recent_readings *recent, const struct formula *formula)
{
    series->last = MIN(series->last, recent->count - 1);
    if (!formula || series->first > series->last)
        return true;
    struct series left = {series->first, series->last, NULL};
    if (formula->kind >= FORMULA_ALWAYS) {
        left.first += formula->kind == FORMULA_TEXTBOOK_UNTIL ? 0 : formula->from;
        left.last = formula->to == WINDOW_OPEN_END ? recent->count : left.last + formula->to;
    }
    struct series right = left;
    if (series_fill(&left, recent, formula->left) && series_fill(&right, recent, formula->right))
        series->at = calloc((size_t)(series->last - series->first) + 1, sizeof *series->at);
    bool ok = series->at != NULL;
    if (formula->kind >= FORMULA_ALWAYS)
        ok = ok && windows_evaluate(series, formula, &left, &right, recent->count);
    else
        for (int tick = series->first; ok && tick <= series->last; tick++)
            series->at[tick - series->first] = formula_evaluate(recent, formula, &left, &right, tick);
    free(left.at);
    free(right.at);
    return ok;
}

bool recent_readings_find_breach(struct recent_readings *recent)
{
    struct breach *breach = &recent->breach;
    if (breach->tick >= 0)
        return true;
    for (int i = 0; i < recent->spec->clause_count; i++) {
        const struct formula *clause = recent->spec->clauses[i];
        /* A bounded clause ends by tick `span`, so it was evaluated in full before any tick was dropped. */
        if (recent->first > 0 && clause->to != WINDOW_OPEN_END)
            continue;
        struct series start = {0};
        bool ok = !recent->values.failed && series_fill(&start, recent, clause);
        int fails = series_get(&start, 0).fails;
        free(start.at);
        if (!ok)
            return false;
        if (fails != NOT_YET && (breach->tick < 0 || recent->first + fails < breach->tick))
            *breach = (struct breach){recent->first + fails, i};
    }
    return true;
}
