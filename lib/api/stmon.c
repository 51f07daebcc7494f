/* The public interface. It checks what the engine only asserts, and keeps the engine's types out of the ABI. */
#include "lib/api/stmon.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/config/config.h"
#include "lib/monitor/monitor.h"

#define SAME_VERDICT(name) ((int)STMON_##name == (int)VERDICT_##name)
_Static_assert(SAME_VERDICT(PENDING) && SAME_VERDICT(FEASIBLE) && SAME_VERDICT(UNCERTAIN) && SAME_VERDICT(VIOLATED) &&
                   SAME_VERDICT(SATISFIED) && SAME_VERDICT(INCONCLUSIVE) && VERDICT_COUNT == STMON_INCONCLUSIVE + 1,
               "the public verdicts have fixed numbers");

/*
 * Only the monitor needs a wrapper. struct stmon_config and struct stmon_task are never defined: pointers to them are
 * casts of pointers to the engine's struct config and struct task.
 */
struct stmon_monitor {
    const struct task *task;
    struct monitor *monitor;
    struct observation readings; /* those added since the last step */
    bool has_time;               /* `unix_ns` has been given since the last step */
    int64_t unix_ns;
    struct decision decision; /* of the last step */
};

static const struct model_spec *model_of(const void *task)
{
    return task_get_spec(task)->model;
}

/* Returns `result`. If that is NULL, first copies the cause into the caller's `error`. */
static void *result_report(void *result, const struct error *cause, char *error, size_t error_size)
{
    if (!result && error)
        snprintf(error, error_size, "%s", cause->message);
    return result;
}

const char *stmon_version(void)
{
    return STMON_VERSION;
}

const char *stmon_verdict_name(enum stmon_verdict verdict)
{
    return (unsigned)verdict < VERDICT_COUNT ? verdict_name((enum verdict)verdict) : NULL;
}

struct stmon_config *stmon_config_load(const char *path, char *error, size_t error_size)
{
    struct error cause;
    return result_report(config_load(path, &cause), &cause, error, error_size);
}

struct stmon_config *stmon_config_parse(const char *text, size_t length, const char *path, char *error,
                                        size_t error_size)
{
    struct error cause;
    return result_report(config_parse(text, length, path, &cause), &cause, error, error_size);
}

void stmon_config_free(struct stmon_config *config)
{
    config_free((struct config *)config);
}

struct stmon_task *stmon_task_compile(const struct stmon_config *config, const char *name, char *error,
                                      size_t error_size)
{
    struct error cause;
    const struct task_spec *spec = config_find_task((const struct config *)config, name);
    if (!spec)
        error_set(&cause, "unknown task '%s'", name);
    return result_report(spec ? task_compile(spec, NULL, &cause) : NULL, &cause, error, error_size);
}

void stmon_task_free(struct stmon_task *task)
{
    task_free((struct task *)task);
}

int64_t stmon_task_step_ns(const struct stmon_task *task)
{
    return model_of(task)->step_ns;
}

int64_t stmon_task_horizon(const struct stmon_task *task)
{
    return task_horizon((const struct task *)task);
}

int stmon_task_find_variable(const struct stmon_task *task, const char *name)
{
    return model_find_state(model_of(task), name);
}

const char *stmon_task_variable_name(const struct stmon_task *task, int variable)
{
    const struct model_spec *model = model_of(task);
    return variable >= 0 && variable < model_count_reported(model) ? model->states[variable].name : NULL;
}

struct stmon_monitor *stmon_monitor_new(const struct stmon_task *task, char *error, size_t error_size)
{
    struct stmon_monitor *monitor = malloc(sizeof *monitor);
    if (monitor) {
        *monitor = (struct stmon_monitor){.task = (const struct task *)task, .decision = {.tick = -1}};
        monitor->monitor = monitor_new(monitor->task);
        if (monitor->monitor)
            return monitor;
    }
    free(monitor);
    return result_report(NULL, &(struct error){"out of memory"}, error, error_size);
}

void stmon_monitor_free(struct stmon_monitor *monitor)
{
    if (monitor)
        monitor_free(monitor->monitor);
    free(monitor);
}

bool stmon_monitor_observe(struct stmon_monitor *monitor, int variable, double value, double ticks_away)
{
    if (variable < 0 || variable >= model_count_reported(model_of(monitor->task)) || isinf(value) ||
        !isfinite(ticks_away) || ticks_away < 0)
        return false;
    /* A reading from further away than the longest horizon is accepted but dropped: widening it could overflow. */
    if (ticks_away <= MAX_HORIZON)
        observation_add(&monitor->readings, monitor->task, variable, value, ticks_away);
    return true;
}

void stmon_monitor_observe_time(struct stmon_monitor *monitor, int64_t unix_ns)
{
    monitor->has_time = true;
    monitor->unix_ns = unix_ns;
}

/* The workspace lasts for one step only, so that a monitor stays small between polls. */
static bool tick_decide(struct stmon_monitor *monitor, int64_t tick, struct error *error)
{
    if (verdict_is_final(monitor->decision.verdict))
        return true;
    if (tick <= monitor->decision.tick)
        return error_set(error, "the tick must be at least %" PRId64 ", not %" PRId64, monitor->decision.tick + 1,
                         tick);
    if (monitor->readings.reported && model_of(monitor->task)->clock_signals) {
        if (!monitor->has_time)
            return error_set(error,
                             "the task has a region with 'during'; call stmon_monitor_observe_time() before each step");
        task_observe_clock(task_get_spec(monitor->task), monitor->unix_ns, &monitor->readings);
    }
    struct workspace *workspace = workspace_new();
    if (!workspace)
        return error_set(error, "out of memory");
    monitor->decision = monitor_step(monitor->monitor, workspace, tick, &monitor->readings);
    workspace_free(workspace);
    return true;
}

bool stmon_monitor_step(struct stmon_monitor *monitor, int64_t tick, char *error, size_t error_size)
{
    struct error cause;
    bool decided = tick_decide(monitor, tick, &cause);
    observation_clear(&monitor->readings);
    monitor->has_time = false;
    return result_report(decided ? monitor : NULL, &cause, error, error_size) != NULL;
}

enum stmon_verdict stmon_monitor_verdict(const struct stmon_monitor *monitor)
{
    return (enum stmon_verdict)monitor->decision.verdict;
}

int64_t stmon_monitor_tick(const struct stmon_monitor *monitor)
{
    return monitor->decision.tick;
}

int64_t stmon_monitor_next_poll(const struct stmon_monitor *monitor)
{
    return monitor->decision.next_tick;
}

int stmon_monitor_off_model(const struct stmon_monitor *monitor, double *by)
{
    if (!monitor->decision.off_model)
        return -1;
    if (by)
        *by = monitor->decision.off_model_by;
    return monitor->decision.off_model_variable;
}
