/* The wording of reasons: clauses, ticks and shortfalls in the user's own names and units. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "lib/explain/explain_internal.h"

enum {
    LONGEST_LABEL = 120 /* bytes of a clause's name or text that are quoted */
};

/* Returns the length of the longest prefix of at most `most` bytes that does not cut a UTF-8 character. */
static int whole_characters(const char *text, int most)
{
    int length = (int)strnlen(text, (size_t)most);
    while (length > 0 && ((unsigned char)text[length] & 0xc0) == 0x80)
        length--;
    return length;
}

void text_add(struct explanation *explanation, const char *format, ...)
{
    char piece[2 * sizeof explanation->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(piece, sizeof piece, format, arguments);
    va_end(arguments);
    size_t length = strlen(explanation->text);
    size_t room = sizeof explanation->text - length;
    snprintf(explanation->text + length, room, "%.*s", whole_characters(piece, (int)room - 1), piece);
}

void text_add_formula(struct explanation *explanation, const struct formula *formula)
{
    const char *label = formula_label(formula);
    int length = whole_characters(label, LONGEST_LABEL);
    text_add(explanation, "`%.*s%s`", length, label, label[length] ? "..." : "");
}

void text_add_clauses(struct explanation *explanation, const struct task_spec *spec, uint64_t clauses)
{
    clauses = spec_distinct_clauses(spec, clauses);
    for (uint64_t rest = clauses; rest; rest &= rest - 1) {
        if (rest != clauses)
            text_add(explanation, rest & (rest - 1) ? ", " : " and ");
        text_add_formula(explanation, spec->clauses[__builtin_ctzll(rest)]);
    }
}

void text_add_conflict(struct explanation *explanation, const struct task_spec *spec, uint64_t clauses)
{
    int count = __builtin_popcountll(spec_distinct_clauses(spec, clauses));
    text_add_clauses(explanation, spec, clauses);
    text_add(explanation, "%s can no longer %sbe met", count ? "" : "the task",
             count > 2    ? "all "
             : count == 2 ? "both "
                          : "");
}

void text_add_tick(struct explanation *explanation, const struct task_spec *spec, int64_t tick, int64_t now)
{
    double seconds = (double)(tick - now) * (double)spec->model->step_ns * 1e-9;
    text_add(explanation, "tick %lld ", (long long)tick);
    if (tick == now)
        text_add(explanation, "(now)");
    else if (seconds < 0.0995)
        text_add(explanation, "(in %.0f ms)", seconds * 1e3);
    else if (seconds < 120)
        text_add(explanation, "(in %.1f s)", seconds);
    else
        text_add(explanation, seconds < 7200 ? "(in %.1f min)" : "(in %.1f h)", seconds / (seconds < 7200 ? 60 : 3600));
}

/* Rounds to a multiple of the power of ten at or below `grain`. Adding 0.0 turns a negative zero into zero. */
static double rounded(double value, double grain)
{
    double unit = pow(10, floor(log10(grain)));
    return round(value / unit) * unit + 0.0;
}

/* A face as `sum <= bound` or `sum >= bound` in the user's units, with 1 as the first coefficient. */
struct face_limit {
    char sum[256];
    bool is_upper;
    double bound;
    double scale; /* the change in the sum for a distance of 1 across the face */
};

static struct face_limit limit_of_face(const struct frame *frame, const double *face)
{
    struct face_limit limit = {.bound = face[frame->dim]};
    double first = 0;
    size_t length = 0;
    for (int i = 0; i < frame->spec->state_count; i++) {
        double coefficient = face[frame->axis[i]] / frame->radius[i];
        if (fabs(face[frame->axis[i]]) < TOLERANCE)
            continue;
        limit.bound += coefficient * frame->middle[i];
        char factor[32] = "";
        if (first != 0 && fabs(fabs(coefficient / first) - 1) > 1e-4)
            snprintf(factor, sizeof factor, "%.4g*", fabs(coefficient / first));
        const char *sign = first == 0 ? "" : coefficient / first > 0 ? " + " : " - ";
        if (length < sizeof limit.sum)
            length += (size_t)snprintf(limit.sum + length, sizeof limit.sum - length, "%s%s%s", sign, factor,
                                       frame->spec->states[i].name);
        first = first != 0 ? first : coefficient;
    }
    limit.is_upper = first > 0;
    limit.scale = 1 / fabs(first);
    limit.bound /= first;
    return limit;
}

/* Adds the times of the first timed region in the formula, and returns whether it has one. */
static bool text_add_region_times(struct explanation *explanation, const struct model_spec *model,
                                  const struct formula *formula)
{
    if (!formula)
        return false;
    const char *times = region_clock_name(model, formula);
    if (times)
        text_add(explanation, "; `%s` holds only %s", formula->region, times);
    return times || text_add_region_times(explanation, model, formula->left) ||
           text_add_region_times(explanation, model, formula->right);
}

void text_add_shortfall(struct explanation *explanation, const struct task *task, const struct shortfall *shortfall,
                        int64_t now)
{
    struct face_limit limit = limit_of_face(&task->model.frame, shortfall->face);
    bool is_bound = shortfall->region < 0;
    const struct region *region = &task->progress.regions[is_bound ? 0 : shortfall->region];
    double gap = shortfall->gap * limit.scale;
    double grain = 10 * TOLERANCE * limit.scale;
    explanation->tick = shortfall->tick;
    explanation->shortfall = rounded(gap, greater(grain / 10, gap / 100));

    /* The faces on a signal lie halfway between its values. */
    int state = model_find_state(task->spec->model, limit.sum);
    if (state >= 0 && model_is_signal(task->spec->model, state) && !is_bound) {
        limit.bound = limit.is_upper ? floor(limit.bound) : ceil(limit.bound);
        gap = ceil(gap);
        explanation->shortfall = gap;
    }

    /* The region is named, unless it is unnamed, convex and exact and the one inequality tells the whole shortfall. */
    if (!is_bound &&
        (region->outer.count > 1 || region->formula->name || !region->exact || shortfall->is_conditional)) {
        text_add(explanation, region->negated ? "to keep out of " : "to meet ");
        text_add_formula(explanation, region->formula);
        text_add(explanation, region->outer.count > 1 ? " the nearest way, " : ", ");
    }
    int clock = is_bound ? -1 : face_find_clock(&task->model.frame, shortfall->face);
    if (clock >= 0) {
        explanation->shortfall = 1;
        text_add(explanation, "the time at ");
        text_add_tick(explanation, task->spec, shortfall->tick, now);
        text_add(explanation, " must %sbe %s", limit.is_upper ? "not " : "", task->spec->model->states[clock].name);
        return;
    }
    text_add(explanation, "%s must %s at %s %.10g %s ", limit.sum, is_bound ? "stay" : "be",
             limit.is_upper ? "most" : "least", rounded(limit.bound, grain), shortfall->is_deadline ? "by" : "at");
    text_add_tick(explanation, task->spec, shortfall->tick, now);
    double best = rounded(limit.bound + (limit.is_upper ? gap : -gap), greater(grain / 10, gap / 10));
    const char *condition = shortfall->is_conditional ? "with the rest of it met, " : "";
    const char *then = shortfall->is_deadline ? " then" : "";
    if (shortfall->tick == now)
        text_add(explanation, "; %sit is %.10g%s", condition, best, shortfall->is_point ? "" : " at best");
    else if (shortfall->is_attained)
        text_add(explanation, "; %sthe %s it can reach%s is %.10g", condition, limit.is_upper ? "lowest" : "highest",
                 then, best);
    else
        text_add(explanation, "; %sit cannot be %s %.10g%s", condition, limit.is_upper ? "below" : "above", best, then);
    /* With several timed regions, the first need not be the one that was missed. */
    if (!is_bound && __builtin_popcount(formula_variables(region->formula) & task->spec->model->clock_signals) == 1)
        text_add_region_times(explanation, task->spec->model, region->formula);
}

void text_add_relaxation(struct explanation *explanation, const struct task *task, int clause, double relaxation)
{
    const struct frame *frame = &task->model.frame;
    uint32_t variables = formula_variables(task->spec->clauses[clause]) & ~task->spec->model->clock_signals;
    text_add(explanation, "the edges in ");
    text_add_formula(explanation, task->spec->clauses[clause]);
    text_add(explanation, " would have to give way by more than");
    for (uint32_t rest = variables; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        explanation->shortfall = rest == variables ? relaxation * frame->radius[i] : explanation->shortfall;
        text_add(explanation, "%s %.2g in %s", rest == variables ? "" : ",", relaxation * frame->radius[i],
                 frame->spec->states[i].name);
    }
}
