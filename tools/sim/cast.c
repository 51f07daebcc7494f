#include "tools/sim/cast.h"

#include <fnmatch.h>
#include <stdlib.h>

#include "cli/compiler.h"
#include "tools/sim/pilot.h"

enum {
    POOL_SIZE = 16, /* flights for each task and outcome */
    FAIL_EVERY = 3
};

struct pool {
    struct flight *flights[POOL_SIZE];
    size_t count, handed_out;
    bool exhausted; /* the pilot found no further flight */
};

/* What the vehicles of one task share. */
struct repertoire {
    struct pilot *pilot;
    struct pool successes, failures;
    struct flight **traces; /* by rule; allocated on first use */
};

struct cast {
    const struct config *config;
    const struct options *options;
    struct random random;
    struct repertoire *repertoires; /* by task */
    const struct flight **flights;  /* by vehicle */
};

static const struct flight *pool_take(struct repertoire *repertoire, bool succeed, struct random *random)
{
    struct pool *pool = succeed ? &repertoire->successes : &repertoire->failures;
    if (pool->count < POOL_SIZE && !pool->exhausted) {
        pool->flights[pool->count] = pilot_fly(repertoire->pilot, succeed, random);
        pool->exhausted = !pool->flights[pool->count];
        pool->count += !pool->exhausted;
    }
    return pool->count ? pool->flights[pool->handed_out++ % pool->count] : NULL;
}

static const struct flight *trace_take(struct cast *cast, size_t task, const struct rule *rule, struct error *error)
{
    struct repertoire *repertoire = &cast->repertoires[task];
    if (!repertoire->traces)
        repertoire->traces = calloc(cast->options->rule_count + 1, sizeof(struct flight *));
    if (!repertoire->traces) {
        error_set(error, "out of memory");
        return NULL;
    }
    struct flight **trace = &repertoire->traces[rule - cast->options->rules];
    if (!*trace)
        *trace = flight_load(rule->path, &cast->config->tasks[task], error);
    return *trace;
}

static const struct rule *rule_find(const struct options *options, const char *name)
{
    for (size_t i = options->rule_count; i-- > 0;)
        if (fnmatch(options->rules[i].pattern, name, 0) == 0)
            return &options->rules[i];
    return NULL;
}

static struct pilot *pilot_hire(const struct task_spec *task, const struct options *options, struct error *error)
{
    struct compiler compiler;
    compiler_init(&compiler);
    if (!options->no_cache)
        compiler_use_cache(&compiler);
    struct pilot *pilot = pilot_open(task, options->faults.disturbance, &compiler.options, error);
    compiler_clear(&compiler);
    return pilot;
}

static const struct flight *flight_choose(struct cast *cast, size_t index, struct error *error)
{
    const struct vehicle_spec *vehicle = &cast->config->vehicles[index];
    const struct task_spec *task = &cast->config->tasks[vehicle->task];
    const struct rule *rule = rule_find(cast->options, vehicle->name);
    if (rule && rule->role == ROLE_TRACE)
        return trace_take(cast, vehicle->task, rule, error);

    struct repertoire *repertoire = &cast->repertoires[vehicle->task];
    if (!repertoire->pilot)
        repertoire->pilot = pilot_hire(task, cast->options, error);
    if (!repertoire->pilot)
        return NULL;
    bool succeed = rule ? rule->role == ROLE_SUCCEED : (index + 1) % FAIL_EVERY != 0;
    const struct flight *flight = pool_take(repertoire, succeed, &cast->random);
    /* With no outcome asked for, a task that allows only one gets that one. */
    if (!flight && !rule)
        flight = pool_take(repertoire, !succeed, &cast->random);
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

static bool cast_fill(struct cast *cast, struct error *error)
{
    const struct config *config = cast->config;
    if (config->vehicle_count == 0)
        return error_set(error, "%s has no vehicles to play", cast->options->config);
    cast->repertoires = calloc(config->task_count, sizeof *cast->repertoires);
    cast->flights = calloc(config->vehicle_count, sizeof(struct flight *));
    if (!cast->repertoires || !cast->flights)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < cast->options->rule_count; i++)
        if (!rule_check(&cast->options->rules[i], config, error))
            return false;
    for (size_t i = 0; i < config->vehicle_count; i++) {
        cast->flights[i] = flight_choose(cast, i, error);
        if (!cast->flights[i])
            return false;
    }
    return true;
}

struct cast *cast_new(const struct config *config, const struct options *options, struct error *error)
{
    struct cast *cast = malloc(sizeof *cast);
    if (!cast) {
        error_set(error, "out of memory");
        return NULL;
    }
    *cast = (struct cast){.config = config, .options = options, .random = {options->seed}};
    if (cast_fill(cast, error))
        return cast;
    cast_free(cast);
    return NULL;
}

static void repertoire_free(struct repertoire *repertoire, size_t rule_count)
{
    for (size_t i = 0; i < POOL_SIZE; i++) {
        free(repertoire->successes.flights[i]);
        free(repertoire->failures.flights[i]);
    }
    for (size_t i = 0; repertoire->traces && i < rule_count; i++)
        free(repertoire->traces[i]);
    free(repertoire->traces);
    pilot_free(repertoire->pilot);
}

void cast_free(struct cast *cast)
{
    if (!cast)
        return;
    for (size_t i = 0; cast->repertoires && i < cast->config->task_count; i++)
        repertoire_free(&cast->repertoires[i], cast->options->rule_count);
    free(cast->repertoires);
    free(cast->flights);
    free(cast);
}

const struct flight *cast_flight(const struct cast *cast, size_t vehicle)
{
    return cast->flights[vehicle];
}
