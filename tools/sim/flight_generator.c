/*
 * Flights are steered by random inputs that keep a task feasible. Two tasks are compiled for that: the real one, and
 * one that asks only for staying within the state bounds. A failing flight follows the first for a while and then the
 * second, so it breaks the real task by chance and stays on-model. Each attempt is scored, and the best is kept.
 */
#include "tools/sim/flight_generator.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "tools/sim/flight_breach.h"
#include "tools/sim/flight_loop.h"

enum {
    ATTEMPTS = 24,       /* at most, for each flight */
    ON_TASK_CHOICES = 4, /* feasible moves compared at each tick */
    GOOD_LEAD = 4,       /* ticks from the alarm to the breach; a longer lead scores no more */
    /* The lengths of a standing task's flights, in ticks, to which a few times the task's span is added. */
    ON_TASK_TICKS = 60,   /* the start of a failing flight, before it is cut short at random */
    OFF_TASK_TICKS = 600, /* a whole failing flight */
    LOOP_TICKS = 300,     /* a successful flight, before a loop is sought */
    NO_LOOP_TICKS = 3600, /* a successful flight for which no loop is found */
    GOAL_TICKS = 100,     /* the window that a successful flight is given for a goal with no deadline */
    BEST_SCORE = GOOD_LEAD + 2,
};

struct flight_generator {
    struct model_spec model; /* a copy, without noise and perhaps without disturbance */
    struct task_spec spec, bounds_only_spec;
    struct formula true_formula, always_true; /* the nodes of `G true`, the one clause of `bounds_only_spec` */
    struct task *task;
    struct task *bounds_only; /* asks only for staying within the state bounds up to the task's horizon */
    struct workspace *workspace;
    /* Nothing steers a flight towards an endless goal, so successes are flown for a copy of the task with deadlines. */
    struct flight_generator *with_deadlines; /* NULL if the task has no such goal */
    struct arena formulas;                   /* of that copy */
    bool is_standing, follows_plans;
    int span;     /* the horizon, or for a standing task how far its windows reach */
    int capacity; /* ticks in the longest flight */
};

/* Copies the formula's temporal part, with GOAL_TICKS for each endless future window. Adds those to `*span`. */
static const struct formula *formula_with_deadlines(struct arena *arena, const struct formula *formula, int *span)
{
    if (!formula_has_time(formula))
        return formula;
    struct formula *copy = arena_alloc(arena, 1, sizeof *copy);
    if (!copy)
        return formula;
    *copy = *formula;
    copy->left = formula_with_deadlines(arena, formula->left, span);
    copy->right = formula_with_deadlines(arena, formula->right, span);
    if (formula->to == WINDOW_OPEN_END && !formula_looks_back(formula)) {
        copy->to = formula->from + GOAL_TICKS;
        *span += GOAL_TICKS;
    }
    return copy;
}

/* The daemon may be asleep at the last deadline, so a further clause makes the flight last for one more sleep. */
static bool flight_generator_add_deadlines(struct flight_generator *generator, uint64_t goals,
                                           const struct compile_options *options, struct error *error)
{
    struct task_spec spec = generator->spec;
    struct formula *lasts = arena_alloc(&generator->formulas, 1, sizeof *lasts);
    if (!lasts)
        return error_set(error, "out of memory");
    *lasts = generator->always_true;
    lasts->to = generator->span + spec.max_sleep;
    for (int c = 0; c < spec.clause_count; c++)
        if (goals >> c & 1)
            spec.clauses[c] = formula_with_deadlines(&generator->formulas, spec.clauses[c], &lasts->to);
    if (spec.clause_count < MAX_CLAUSES)
        spec.clauses[spec.clause_count++] = lasts;
    generator->with_deadlines = flight_generator_open(&spec, true, options, error);
    return generator->with_deadlines != NULL;
}

static bool flight_generator_compile(struct flight_generator *generator, const struct compile_options *options,
                                     struct error *error)
{
    generator->task = task_compile(&generator->spec, options, error);
    if (!generator->task)
        return false;
    generator->is_standing = task_horizon(generator->task) < 0;
    generator->follows_plans = task_summarise(generator->task).by_time_to_go;
    generator->span = task_summarise(generator->task).span;
    generator->capacity = generator->is_standing ? 4 * generator->span + NO_LOOP_TICKS : generator->span + 1;
    generator->true_formula = (struct formula){.kind = FORMULA_TRUE, .text = "true"};
    generator->always_true = (struct formula){.kind = FORMULA_ALWAYS,
                                              .left = &generator->true_formula,
                                              .to = generator->is_standing ? WINDOW_OPEN_END : generator->span,
                                              .text = "G true"};
    generator->bounds_only_spec = generator->spec;
    generator->bounds_only_spec.max_sleep = generator->follows_plans ? MAX_SLEEP : 1;
    generator->bounds_only_spec.continuous = false;
    generator->bounds_only_spec.clause_count = 1;
    generator->bounds_only_spec.clauses[0] = &generator->always_true;
    struct compile_options alike = options ? *options : (struct compile_options){0};
    alike.skip_tables = generator->follows_plans;
    generator->bounds_only = task_compile(&generator->bounds_only_spec, &alike, error);
    if (!generator->bounds_only)
        return false;
    uint64_t goals = task_summarise(generator->task).endless_goals;
    if (goals && !flight_generator_add_deadlines(generator, goals, options, error))
        return false;
    generator->workspace = workspace_new();
    return generator->workspace || error_set(error, "out of memory");
}

struct flight_generator *flight_generator_open(const struct task_spec *spec, bool disturbed,
                                               const struct compile_options *options, struct error *error)
{
    struct flight_generator *generator = calloc(1, sizeof *generator);
    if (!generator) {
        error_set(error, "out of memory");
        return NULL;
    }
    generator->model = *spec->model;
    memset(generator->model.noise, 0, sizeof generator->model.noise);
    if (!disturbed)
        memset(generator->model.disturbance, 0, sizeof generator->model.disturbance);
    generator->spec = *spec;
    generator->spec.model = &generator->model;
    if (flight_generator_compile(generator, options, error))
        return generator;
    flight_generator_free(generator);
    return NULL;
}

void flight_generator_free(struct flight_generator *generator)
{
    if (!generator)
        return;
    flight_generator_free(generator->with_deadlines);
    arena_free(&generator->formulas);
    workspace_free(generator->workspace);
    task_free(generator->bounds_only);
    task_free(generator->task);
    free(generator);
}

/* Returns the length to steer for. Only a standing task uses `spans` and `ticks`; any other is flown to its horizon. */
static int flight_generator_length(const struct flight_generator *generator, int spans, int ticks)
{
    return generator->is_standing ? spans * generator->span + ticks : generator->capacity;
}

static struct steering steering_on_task(const struct flight_generator *generator, struct random *random)
{
    return (struct steering){generator->task, generator->workspace, random, ON_TASK_CHOICES,
                             generator->follows_plans ? 1 : 0};
}

/* Extends the flight with no regard to the task. Where plans are followed, it stays put after `stray_ticks`. */
static bool flight_stray(const struct flight_generator *generator, struct random *random, struct flight *flight,
                         int stray_ticks, int length)
{
    struct steering bounds_only = {generator->bounds_only, generator->workspace, random, 1,
                                   generator->follows_plans ? flight->length + stray_ticks : 0};
    return steer_extend(&bounds_only, flight, length);
}

/* Fills the flight and returns its score: 0 if it is of no use, 1 if it ends too soon, and otherwise BEST_SCORE. */
static int attempt_success(struct flight_generator *generator, struct random *random, struct flight *flight)
{
    struct steering on_task = steering_on_task(generator, random);
    if (!steer_extend(&on_task, flight, flight_generator_length(generator, 4, LOOP_TICKS)))
        return 0;
    if (generator->is_standing)
        return flight_loop_close(&on_task, flight) || steer_extend(&on_task, flight, generator->capacity) ? BEST_SCORE
                                                                                                          : 1;
    /* The daemon may be asleep when the task is met, so it needs states after that too. */
    return flight_stray(generator, random, flight, 0, generator->capacity) ? BEST_SCORE : 1;
}

/*
 * Follows the task up to a random tick, and from there only keeps within the state bounds. Returns the flight's score:
 * 0 if it raises no alarm, 1 if the alarm is at tick 0 or no breach follows it, and otherwise more for a longer lead.
 */
static int attempt_failure(struct flight_generator *generator, struct random *random, struct flight *flight)
{
    struct steering on_task = steering_on_task(generator, random);
    steer_extend(&on_task, flight, flight_generator_length(generator, 2, ON_TASK_TICKS));
    flight->length = random_int(random, 0, flight->length * 3 / 4);
    flight_stray(generator, random, flight, OFF_TASK_TICKS, flight_generator_length(generator, 4, OFF_TASK_TICKS));
    int alarm = steer_find_alarm(&on_task, flight);
    if (alarm < 0 || !flight_find_breach(flight, flight->length, &generator->spec))
        return 0;
    if (alarm == 0 || flight->breach_tick < alarm)
        return 1;
    int lead = flight->breach_tick - alarm;
    return 2 + (lead < GOOD_LEAD ? lead : GOOD_LEAD);
}

struct flight *flight_generator_fly(struct flight_generator *generator, bool succeed, struct random *random)
{
    if (succeed && generator->with_deadlines)
        return flight_generator_fly(generator->with_deadlines, true, random);
    struct flight *best = NULL;
    for (int attempt = 0, best_score = 0; attempt < ATTEMPTS && best_score < BEST_SCORE; attempt++) {
        struct flight *flight = flight_new(generator->capacity);
        int score = flight ? (succeed ? attempt_success : attempt_failure)(generator, random, flight) : 0;
        if (score > best_score) {
            free(best);
            best = flight;
            best_score = score;
        } else {
            free(flight);
        }
    }
    return flight_trim(best);
}
