#include "tools/sim/flight_generator.h"

#include <stdlib.h>
#include <string.h>

#include "tools/sim/flight_loop.h"
#include "tools/sim/formula_truth.h"

enum {
    ATTEMPTS = 24,
    ON_TASK_CHOICES = 4,
    GOOD_LEAD = 4, /* ticks from the alarm to the breach */
    /* Ticks of a standing task's flights, beyond some multiples of its windows. */
    ON_TASK_TICKS = 60,
    OFF_TASK_TICKS = 600,
    LOOP_TICKS = 300,
    NO_LOOP_TICKS = 3600,
    BEST_SCORE = GOOD_LEAD + 2,
};

struct flight_generator {
    struct model_spec model;
    struct task_spec spec, bounds_only_spec;
    struct formula true_formula, always_true;
    struct task *task;
    struct task *bounds_only; /* asks only for staying within the state bounds up to the task's horizon */
    struct workspace *workspace;
    bool is_standing;
    int span;
    int capacity; /* ticks in the longest flight */
};

static bool flight_generator_compile(struct flight_generator *generator, const struct compile_options *options,
                                     struct error *error)
{
    generator->task = task_compile(&generator->spec, options, error);
    if (!generator->task)
        return false;
    generator->is_standing = task_horizon(generator->task) < 0;
    generator->span = task_summarise(generator->task).span;
    generator->capacity = generator->is_standing ? 4 * generator->span + NO_LOOP_TICKS : generator->span + 1;
    generator->true_formula = (struct formula){.kind = FORMULA_TRUE, .text = "true"};
    generator->always_true = (struct formula){.kind = FORMULA_ALWAYS,
                                              .left = &generator->true_formula,
                                              .to = generator->is_standing ? WINDOW_OPEN_END : generator->span,
                                              .text = "G true"};
    generator->bounds_only_spec = generator->spec;
    generator->bounds_only_spec.max_sleep = 1;
    generator->bounds_only_spec.clause_count = 1;
    generator->bounds_only_spec.clauses[0] = &generator->always_true;
    generator->bounds_only = task_compile(&generator->bounds_only_spec, options, error);
    if (!generator->bounds_only)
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
    workspace_free(generator->workspace);
    task_free(generator->bounds_only);
    task_free(generator->task);
    free(generator);
}

static int flight_generator_length(const struct flight_generator *generator, int spans, int ticks)
{
    return generator->is_standing ? spans * generator->span + ticks : generator->capacity;
}

/* The attempts return a merit: 0 for a flight of no use, BEST_SCORE for one that ends the search. */
static int attempt_success(struct flight_generator *generator, struct random *random, struct flight *flight)
{
    struct steering on_task = {generator->task, generator->workspace, random, ON_TASK_CHOICES};
    struct steering bounds_only = {generator->bounds_only, generator->workspace, random, 1};
    if (!steer_extend(&on_task, flight, flight_generator_length(generator, 4, LOOP_TICKS)))
        return 0;
    if (generator->is_standing)
        return flight_loop_close(&on_task, flight) || steer_extend(&on_task, flight, generator->capacity) ? BEST_SCORE
                                                                                                          : 1;
    /* The daemon may be asleep when the task is met, so it needs states after that too. */
    return steer_extend(&bounds_only, flight, generator->capacity) ? BEST_SCORE : 1;
}

/* Sets out well, then loses interest in the task. */
static int attempt_failure(struct flight_generator *generator, struct random *random, struct flight *flight)
{
    struct steering on_task = {generator->task, generator->workspace, random, ON_TASK_CHOICES};
    struct steering bounds_only = {generator->bounds_only, generator->workspace, random, 1};
    steer_extend(&on_task, flight, flight_generator_length(generator, 2, ON_TASK_TICKS));
    flight->length = random_int(random, 0, flight->length * 3 / 4);
    steer_extend(&bounds_only, flight, flight_generator_length(generator, 4, OFF_TASK_TICKS));
    flight->breach_tick = truth_first_breach(&generator->spec, flight->states, flight->length, &flight->breach_clause);
    int alarm = steer_find_alarm(&on_task, flight);
    if (alarm < 0)
        return 0;
    if (alarm == 0 || flight->breach_tick < alarm)
        return 1;
    int lead = flight->breach_tick - alarm;
    return 2 + (lead < GOOD_LEAD ? lead : GOOD_LEAD);
}

struct flight *flight_generator_fly(struct flight_generator *generator, bool succeed, struct random *random)
{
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
    return best;
}
