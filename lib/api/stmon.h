/*
 * libstmon: monitors a Signal Temporal Logic task, and says when the next sample is needed.
 *
 * The library keeps no clock, opens no socket and prints nothing. Configs and tasks never change, so any number of
 * threads may share them. A monitor is for one thread at a time.
 *
 * A function that takes `error` fails by returning NULL or false. It then writes one line of text there, cut to
 * `error_size` bytes with the NUL. `error` may be NULL. The free functions accept NULL; other pointers must be valid.
 */
#ifndef STMON_H
#define STMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct stmon_config;  /* models and tasks */
struct stmon_task;    /* one task, compiled */
struct stmon_monitor; /* one run of a task by one vehicle */

/* A verdict covers every history of the vehicle that agrees with the model and with the readings so far. */
enum stmon_verdict {
    STMON_PENDING = 0,      /* there has been no reading yet */
    STMON_FEASIBLE = 1,     /* all of those histories can still satisfy the task */
    STMON_UNCERTAIN = 2,    /* some of them may be unable to */
    STMON_VIOLATED = 3,     /* final: none of them can */
    STMON_SATISFIED = 4,    /* final: all of them have satisfied it */
    STMON_INCONCLUSIVE = 5, /* final: the last tick has passed, and neither is certain */
};

/* Both return static text, such as "1.2.3" and "violated". A value that is no verdict gives NULL. */
const char *stmon_version(void);
const char *stmon_verdict_name(enum stmon_verdict verdict);

/* Reads a YAML config; see stmon.yaml(5). */
struct stmon_config *stmon_config_load(const char *path, char *error, size_t error_size);
/* Reads a config from memory. `path` names the text in errors, and relative includes start at its folder. */
struct stmon_config *stmon_config_parse(const char *text, size_t length, const char *path, char *error,
                                        size_t error_size);
void stmon_config_free(struct stmon_config *config);

/* Compiles the config's task called `name`, which may take many seconds. The config must outlive the task. */
struct stmon_task *stmon_task_compile(const struct stmon_config *config, const char *name, char *error,
                                      size_t error_size);
void stmon_task_free(struct stmon_task *task);

/*
 * The length of a tick (one step of the model), and the horizon, which is the last tick that matters. The horizon is -1
 * for a standing task: one that has a future window with no end, such as `G p` or `F p`. Such a task is monitored in
 * constant memory until its verdict is final or its monitor is freed. With a clause `G p` it is never satisfied.
 */
int64_t stmon_task_step_ns(const struct stmon_task *task);
int64_t stmon_task_horizon(const struct stmon_task *task);

/* State variables are numbered from 0, in the config's order. These give -1 and NULL if there is no such variable. */
int stmon_task_find_variable(const struct stmon_task *task, const char *name);
const char *stmon_task_variable_name(const struct stmon_task *task, int variable);

/* The task must outlive the monitor. */
struct stmon_monitor *stmon_monitor_new(const struct stmon_task *task, char *error, size_t error_size);
void stmon_monitor_free(struct stmon_monitor *monitor);

/*
 * Adds a reading for the next step. It was taken at most `ticks_away` before or after that step's tick (0 if right
 * on it), and is widened by how far the model moves in that time. A NaN `value` is no reading. Returns false, and adds
 * nothing, if there is no such variable, `value` is infinite, or `ticks_away` is negative or not finite.
 */
bool stmon_monitor_observe(struct stmon_monitor *monitor, int variable, double value, double ticks_away);

/*
 * Gives the time of the next step's tick, in nanoseconds since 1970 (UTC). If the task has a region with `during`, a
 * step that has readings fails without it. Other tasks ignore it.
 */
void stmon_monitor_observe_time(struct stmon_monitor *monitor, int64_t unix_ns);

/*
 * Decides `tick` from the readings added since the last step; with none, the sample counts as lost. Ticks start at 0
 * and must rise, and those left out count as unobserved. After a final verdict, a step changes nothing. A step may
 * search for long, within a fixed budget of work. One that fails drops its readings and decides nothing.
 */
bool stmon_monitor_step(struct stmon_monitor *monitor, int64_t tick, char *error, size_t error_size);

enum stmon_verdict stmon_monitor_verdict(const struct stmon_monitor *monitor);

/* The tick to which the verdict applies; -1 before the first step. */
int64_t stmon_monitor_tick(const struct stmon_monitor *monitor);

/* The tick at which the next sample is needed; -1 once the verdict is final. */
int64_t stmon_monitor_next_poll(const struct stmon_monitor *monitor);

/*
 * Returns -1 if the last step's readings agreed with the model's prediction. Otherwise returns the variable that was
 * furthest from the prediction, relative to its range, and sets `by`, unless that is NULL, to the signed distance in
 * that variable's unit.
 */
int stmon_monitor_off_model(const struct stmon_monitor *monitor, double *by);

#ifdef __cplusplus
}
#endif

#endif
