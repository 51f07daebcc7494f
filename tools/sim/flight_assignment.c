#include "tools/sim/flight_assignment.h"

#include <fnmatch.h>
#include <stdlib.h>

#include "cli/task_compiler.h"
#include "lib/base/name_map.h"
#include "tools/sim/flight_generator.h"
#include "tools/sim/vehicle_task.h"

enum {
    POOL_SIZE = 16,      /* flights for each task and outcome */
    POOL_TICKS = 100000, /* a pool that holds this many in all is full too, as long flights are dear to make and keep */
    FAIL_EVERY = 3       /* every third vehicle fails, unless a rule says otherwise */
};

struct pool {
    struct flight *flights[POOL_SIZE];
    size_t count, handed_out;
    int ticks;
    bool exhausted; /* the generator found no further flight */
};

/* What the vehicles with the same tasks share. */
struct task_flights {
    const struct task_spec *task;
    struct flight_generator *generator;
    struct pool successes, failures;
    struct flight **traces; /* by rule; allocated on first use */
};

struct flight_assignment {
    const struct config *config;
    const struct sim_options *options;
    struct random random;
    struct arena arena;
    struct name_map task_flights;   /* by the indices of a vehicle's tasks, as a text */
    const struct task_spec **tasks; /* by vehicle */
    const struct flight **flights;  /* by vehicle */
};

/* Generates a new flight until the pool is full, and then hands its flights out in turn. NULL if there are none. */
static const struct flight *pool_take(struct task_flights *task_flights, bool succeed, struct random *random)
{
    struct pool *pool = succeed ? &task_flights->successes : &task_flights->failures;
    if (pool->count < POOL_SIZE && pool->ticks < POOL_TICKS && !pool->exhausted) {
        pool->flights[pool->count] = flight_generator_fly(task_flights->generator, succeed, random);
        pool->exhausted = !pool->flights[pool->count];
        if (!pool->exhausted)
            pool->ticks += pool->flights[pool->count++]->length;
    }
    return pool->count ? pool->flights[pool->handed_out++ % pool->count] : NULL;
}

/* Loads the rule's trace once for each task that it is used with. */
static const struct flight *trace_take(struct flight_assignment *assignment, struct task_flights *task_flights,
                                       const struct rule *rule, struct error *error)
{
    if (!task_flights->traces)
        task_flights->traces = calloc(assignment->options->rule_count + 1, sizeof(struct flight *));
    if (!task_flights->traces) {
        error_set(error, "out of memory");
        return NULL;
    }
    struct flight **trace = &task_flights->traces[rule - assignment->options->rules];
    if (!*trace)
        *trace = flight_load(rule->path, task_flights->task, error);
    return *trace;
}

/* Returns the last rule that matches the vehicle's name, or NULL. */
static const struct rule *rule_find(const struct sim_options *options, const char *name)
{
    for (size_t i = options->rule_count; i-- > 0;)
        if (fnmatch(options->rules[i].pattern, name, 0) == 0)
            return &options->rules[i];
    return NULL;
}

static struct flight_generator *flight_generator_prepare(const struct task_spec *task,
                                                         const struct sim_options *options, struct error *error)
{
    struct task_compiler compiler;
    task_compiler_init(&compiler);
    if (!options->no_cache)
        task_compiler_use_cache(&compiler);
    struct flight_generator *generator =
        flight_generator_open(task, options->faults.disturbance, &compiler.options, error);
    task_compiler_clear(&compiler);
    return generator;
}

static struct task_flights *task_flights_obtain(struct flight_assignment *assignment,
                                                const struct vehicle_spec *vehicle, struct error *error)
{
    char key[MAX_VEHICLE_TASKS * 24] = "";
    for (size_t i = 0; i < vehicle_spec_task_count(vehicle); i++)
        snprintf(key + strlen(key), sizeof key - strlen(key), "%zu ", vehicle_spec_task(vehicle, i));
    struct task_flights *task_flights = name_map_get(&assignment->task_flights, key);
    if (task_flights)
        return task_flights;
    const char *kept = arena_string(&assignment->arena, key);
    task_flights = arena_alloc(&assignment->arena, 1, sizeof *task_flights);
    if (!kept || !task_flights || !name_map_put(&assignment->task_flights, kept, task_flights)) {
        error_set(error, "out of memory");
        return NULL;
    }
    task_flights->task = vehicle_task_make(assignment->config, vehicle, &assignment->arena, error);
    return task_flights->task ? task_flights : NULL;
}

static const struct flight *flight_choose(struct flight_assignment *assignment, size_t index, struct error *error)
{
    const struct vehicle_spec *vehicle = &assignment->config->vehicles[index];
    struct task_flights *task_flights = task_flights_obtain(assignment, vehicle, error);
    if (!task_flights)
        return NULL;
    const struct task_spec *task = assignment->tasks[index] = task_flights->task;
    const struct rule *rule = rule_find(assignment->options, vehicle->name);
    if (rule && rule->role == ROLE_TRACE)
        return trace_take(assignment, task_flights, rule, error);

    if (!task_flights->generator)
        task_flights->generator = flight_generator_prepare(task, assignment->options, error);
    if (!task_flights->generator)
        return NULL;
    bool succeed = rule ? rule->role == ROLE_SUCCEED : (index + 1) % FAIL_EVERY != 0;
    const struct flight *flight = pool_take(task_flights, succeed, &assignment->random);
    /* If no rule asked for this outcome and no flight was found for it, the other outcome will do. */
    if (!flight && !rule)
        flight = pool_take(task_flights, !succeed, &assignment->random);
    if (!flight)
        error_at(error, vehicle->place, "found no flight for '%s' that %s task '%s'; give it a trace with --trace",
                 vehicle->name, succeed ? "satisfies" : "violates", task->name);
    return flight;
}

static bool rule_check(const struct rule *rule, const struct config *config, struct error *error)
{
    for (size_t i = 0; i < config->vehicle_count; i++)
        if (fnmatch(rule->pattern, config->vehicles[i].name, 0) == 0)
            return true;
    return error_set(error, "no vehicle of the config matches '%s'", rule->pattern);
}

static bool flight_assignment_fill(struct flight_assignment *assignment, struct error *error)
{
    const struct config *config = assignment->config;
    if (config->vehicle_count == 0)
        return error_set(error, "%s has no vehicles to play", assignment->options->config);
    assignment->tasks = calloc(config->vehicle_count, sizeof(struct task_spec *));
    assignment->flights = calloc(config->vehicle_count, sizeof(struct flight *));
    if (!assignment->tasks || !assignment->flights)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < assignment->options->rule_count; i++)
        if (!rule_check(&assignment->options->rules[i], config, error))
            return false;
    for (size_t i = 0; i < config->vehicle_count; i++) {
        assignment->flights[i] = flight_choose(assignment, i, error);
        if (!assignment->flights[i])
            return false;
    }
    return true;
}

struct flight_assignment *flight_assignment_new(const struct config *config, const struct sim_options *options,
                                                struct error *error)
{
    struct flight_assignment *assignment = malloc(sizeof *assignment);
    if (!assignment) {
        error_set(error, "out of memory");
        return NULL;
    }
    *assignment = (struct flight_assignment){.config = config, .options = options, .random = {options->seed}};
    if (flight_assignment_fill(assignment, error))
        return assignment;
    flight_assignment_free(assignment);
    return NULL;
}

static void task_flights_free(struct task_flights *task_flights, size_t rule_count)
{
    for (size_t i = 0; i < POOL_SIZE; i++) {
        free(task_flights->successes.flights[i]);
        free(task_flights->failures.flights[i]);
    }
    for (size_t i = 0; task_flights->traces && i < rule_count; i++)
        free(task_flights->traces[i]);
    free(task_flights->traces);
    flight_generator_free(task_flights->generator);
}

void flight_assignment_free(struct flight_assignment *assignment)
{
    if (!assignment)
        return;
    for (size_t i = 0; i < assignment->task_flights.capacity; i++)
        if (assignment->task_flights.slots[i].name)
            task_flights_free(assignment->task_flights.slots[i].value, assignment->options->rule_count);
    name_map_free(&assignment->task_flights);
    arena_free(&assignment->arena);
    free(assignment->tasks);
    free(assignment->flights);
    free(assignment);
}

const struct flight *flight_assignment_flight(const struct flight_assignment *assignment, size_t vehicle)
{
    return assignment->flights[vehicle];
}

const struct task_spec *flight_assignment_task(const struct flight_assignment *assignment, size_t vehicle)
{
    return assignment->tasks[vehicle];
}
