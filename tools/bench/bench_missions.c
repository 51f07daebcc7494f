/*
 * bench-missions FOLDER: for each case in the folder, measures the cost of its task from cold. It then compares that
 * with the cost of the same task with longer windows, and with the compile time of a second job on the same map.
 */
#include <stdio.h>
#include <string.h>

#include "tools/bench/case_cost.h"

enum {
    STRETCH = 10
};

static const double GOAL_SHIFT = 0.002; /* as a share of each state's range */

struct mission_cost {
    struct case_cost first;
    double other_goal_seconds, other_deadline_seconds; /* 0 if the task has no goal */
};

/* Changes a node of a formula, which is a copy that nothing else points to. */
typedef void formula_edit(struct arena *arena, const struct model_spec *model, struct formula *node);

static void *node_copy(struct arena *arena, const void *original, size_t size)
{
    return memcpy(must_have(arena_alloc(arena, 1, size)), original, size);
}

static const struct formula *formula_edited(struct arena *arena, const struct model_spec *model,
                                            const struct formula *formula, formula_edit *edit)
{
    if (!formula)
        return NULL;
    struct formula *copy = node_copy(arena, formula, sizeof *copy);
    copy->left = formula_edited(arena, model, formula->left, edit);
    copy->right = formula_edited(arena, model, formula->right, edit);
    edit(arena, model, copy);
    return copy;
}

static void window_stretch(struct arena *arena, const struct model_spec *model, struct formula *node)
{
    (void)arena;
    (void)model;
    node->from *= STRETCH;
    node->to *= node->to == WINDOW_OPEN_END ? 1 : STRETCH;
}

static void deadline_extend(struct arena *arena, const struct model_spec *model, struct formula *node)
{
    (void)arena;
    (void)model;
    if (node->kind == FORMULA_EVENTUALLY && node->to != WINDOW_OPEN_END)
        node->to += 1 + node->to / 10;
}

static double state_shift(const struct model_spec *model, int state)
{
    return GOAL_SHIFT * (model->states[state].high - model->states[state].low);
}

/* Moves a circle, or the number in a comparison of a state with a number. */
static void predicate_shift(struct arena *arena, const struct model_spec *model, struct formula *node)
{
    if (node->kind == FORMULA_CIRCLE)
        node->center[0] += state_shift(model, node->over[0]);
    if (node->kind != FORMULA_AT_MOST)
        return;
    const struct expr **number = node->lesser->kind == EXPR_NUMBER ? &node->lesser : &node->greater;
    const struct expr *state = number == &node->lesser ? node->greater : node->lesser;
    if ((*number)->kind != EXPR_NUMBER || state->kind != EXPR_STATE)
        return;
    struct expr *moved = node_copy(arena, *number, sizeof *moved);
    moved->number += state_shift(model, state->index);
    *number = moved;
}

static bool formula_has_goal(const struct formula *formula)
{
    return formula &&
           (formula->kind == FORMULA_EVENTUALLY || formula_has_goal(formula->left) || formula_has_goal(formula->right));
}

/* The time to compile the task with its first goal's clause edited, or 0 if it has no goal. */
static double second_job_time(const struct task_spec *first, formula_edit *edit)
{
    struct task_spec spec = *first;
    int c = 0;
    while (c < spec.clause_count && !formula_has_goal(spec.clauses[c]))
        c++;
    if (c == spec.clause_count)
        return 0;
    struct arena arena = {0};
    spec.clauses[c] = formula_edited(&arena, spec.model, spec.clauses[c], edit);
    double start = seconds_now();
    struct task *task = must_compile(&spec);
    double seconds = seconds_now() - start;
    task_free(task);
    arena_free(&arena);
    return seconds;
}

static void mission_measure(const char *folder, void *result)
{
    struct mission_cost *cost = result;
    struct config *config = must_load(folder);
    struct task *task = case_cost_measure(folder, config->tasks, &cost->first);
    cost->other_goal_seconds = second_job_time(config->tasks, predicate_shift);
    cost->other_deadline_seconds = second_job_time(config->tasks, deadline_extend);
    task_free(task);
    config_free(config);
}

static void stretched_measure(const char *folder, void *cost)
{
    struct config *config = must_load(folder);
    struct task_spec spec = config->tasks[0];
    struct arena arena = {0};
    for (int c = 0; c < spec.clause_count; c++)
        spec.clauses[c] = formula_edited(&arena, spec.model, spec.clauses[c], window_stretch);
    task_free(case_cost_measure(folder, &spec, cost));
    arena_free(&arena);
    config_free(config);
}

static void ratio_print(double part, double whole)
{
    if (part > 0)
        printf(" %.2f |", part / whole);
    else
        printf(" |");
}

static bool mission_report(const char *folder)
{
    struct mission_cost cost;
    struct case_cost stretched = {0};
    if (!case_run_apart(mission_measure, folder, &cost, sizeof cost))
        return false;
    bool succeeded = case_run_apart(stretched_measure, folder, &stretched, sizeof stretched);
    const struct case_cost *first = &cost.first;
    printf("| %s | %.3f | %.0f | %ld | %.1f | %.2f | %.2f%% |", strrchr(folder, '/') + 1, first->compile_seconds,
           first->peak_mib, first->polls, first->mean_seconds * 1e6, first->slowest_seconds * 1e3,
           100 * first->slowest_share);
    ratio_print(stretched.compile_seconds, first->compile_seconds);
    ratio_print(stretched.peak_mib, first->peak_mib);
    ratio_print(stretched.mean_seconds, first->mean_seconds);
    printf(" %ld |", stretched.polls);
    ratio_print(cost.other_goal_seconds, first->compile_seconds);
    ratio_print(cost.other_deadline_seconds, first->compile_seconds);
    putchar('\n');
    return succeeded;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: bench-missions FOLDER\n", stderr);
        return 2;
    }
    puts("| mission | compile, s | peak, MiB | polls | mean, µs | slowest, ms | of a step | ×10: compile | ×10: peak "
         "| ×10: mean | ×10: polls | other goal | other deadline "
         "|\n|---|---|---|---|---|---|---|---|---|---|---|---|---|");
    return !cases_visit(argv[1], mission_report);
}
