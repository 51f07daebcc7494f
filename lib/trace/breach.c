#include "lib/trace/breach.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

/* The first ticks by which the readings show a formula to be true, and to be false. */
struct shown {
    int holds, fails;
};

enum {
    UNSHOWN = INT_MAX
};

static const struct shown OPEN = {UNSHOWN, UNSHOWN}, TRIVIAL = {0, UNSHOWN}, ABSURD = {UNSHOWN, 0};

void readout_add(struct readout *readout, const struct sample *sample)
{
    for (int i = 0; i < readout->spec->model->state_count; i++) {
        /* A reading counts for the tick that is nearest to it. */
        struct reading nearest = {.value = NAN, .ticks_away = 0.5};
        for (int r = 0; r < sample->count; r++)
            if (sample->readings[r].variable == i && sample->readings[r].ticks_away <= nearest.ticks_away)
                nearest = sample->readings[r];
        buffer_add(&readout->values, &nearest.value, sizeof nearest.value);
    }
    readout->count++;
}

static struct shown shown_not(struct shown a)
{
    return (struct shown){a.fails, a.holds};
}

static struct shown shown_and(struct shown a, struct shown b)
{
    return (struct shown){MAX(a.holds, b.holds), MIN(a.fails, b.fails)};
}

static struct shown shown_or(struct shown a, struct shown b)
{
    return (struct shown){MIN(a.holds, b.holds), MAX(a.fails, b.fails)};
}

/* 0 on an edge, and otherwise 1 inside and -1 outside. */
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

static struct shown predicate_show(const struct readout *readout, const struct formula *predicate, int tick)
{
    const double *values = (const void *)readout->values.data;
    double margin = predicate_margin(predicate, values + (size_t)tick * (size_t)readout->spec->model->state_count);
    return (struct shown){margin >= 0 ? tick : UNSHOWN, margin < 0 ? tick : UNSHOWN};
}

/* A formula at the ticks `first` to `last`. Later ones have not been read. */
struct series {
    int first, last;
    struct shown *at;
};

static struct shown series_get(const struct series *series, int tick)
{
    return series->at && tick <= series->last ? series->at[tick - series->first] : OPEN;
}

static struct shown window_show(const struct formula *formula, const struct series *left, const struct series *right,
                                int tick, int unread)
{
    bool textbook = formula->kind == FORMULA_TEXTBOOK_UNTIL;
    int first = MIN(tick + formula->from, unread);
    int last = formula->to == WINDOW_OPEN_END ? unread : MIN(tick + formula->to, unread);
    struct shown all = TRIVIAL, some = ABSURD;
    for (int at = textbook ? tick : first; at <= last; at++) {
        struct shown before = all;
        all = shown_and(all, series_get(left, at));
        if (!formula->right)
            some = shown_or(some, series_get(left, at));
        else if (at >= first)
            some = shown_or(some, shown_and(textbook ? before : all, series_get(right, at)));
    }
    return formula->kind == FORMULA_ALWAYS ? all : some;
}

static struct shown formula_show(const struct readout *readout, const struct formula *formula,
                                 const struct series *left, const struct series *right, int tick)
{
    if (formula->kind < FORMULA_NOT)
        return predicate_show(readout, formula, tick);
    if (formula->kind >= FORMULA_ALWAYS)
        return window_show(formula, left, right, tick, readout->count);
    struct shown a = series_get(left, tick), b = series_get(right, tick);
    if (formula->kind == FORMULA_NOT)
        return shown_not(a);
    return formula->kind == FORMULA_AND ? shown_and(a, b) : shown_or(formula->kind == FORMULA_OR ? a : shown_not(a), b);
}

/* The caller frees `series->at`. False if memory runs out. */
static bool series_fill(struct series *series, const struct readout *readout, const struct formula *formula)
{
    series->last = MIN(series->last, readout->count - 1);
    if (!formula || series->first > series->last)
        return true;
    struct series left = {series->first, series->last, NULL};
    if (formula->kind >= FORMULA_ALWAYS) {
        left.first += formula->kind == FORMULA_TEXTBOOK_UNTIL ? 0 : formula->from;
        left.last = formula->to == WINDOW_OPEN_END ? readout->count : left.last + formula->to;
    }
    struct series right = left;
    if (series_fill(&left, readout, formula->left) && series_fill(&right, readout, formula->right))
        series->at = calloc((size_t)(series->last - series->first) + 1, sizeof *series->at);
    for (int tick = series->first; series->at && tick <= series->last; tick++)
        series->at[tick - series->first] = formula_show(readout, formula, &left, &right, tick);
    free(left.at);
    free(right.at);
    return series->at != NULL;
}

bool readout_find_breach(const struct readout *readout, struct breach *breach)
{
    *breach = (struct breach){.tick = -1};
    for (int i = 0; i < readout->spec->clause_count; i++) {
        struct series start = {0};
        if (readout->values.failed || !series_fill(&start, readout, readout->spec->clauses[i]))
            return false;
        int fails = series_get(&start, 0).fails;
        free(start.at);
        if (fails != UNSHOWN && (breach->tick < 0 || fails < breach->tick))
            *breach = (struct breach){fails, i};
    }
    return true;
}
