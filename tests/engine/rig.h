/* A monitor of one task, fed by hand. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "lib/config/config.h"
#include "lib/monitor/monitor.h"

/* The keys of a model, in flow style. */
#define DRONE                                                                                                          \
    "step: 500ms, state: {z: [0, 100], vz: [-5, 5]}, input: {u: [-2.5, 2.5]}, "                                        \
    "next: {z: z + 0.5*vz + 0.5*u, vz: vz + u}"
#define CART                                                                                                           \
    "step: 1s, state: {x: [0, 40], y: [0, 30]}, input: {ux: [-1, 1], uy: [-1, 1]}, next: {x: x + ux, y: y + uy}"

struct rig {
    struct config *config;
    struct task *task;
    struct monitor *monitor;
    struct workspace *workspace;
};

/* `task_keys` may be empty; otherwise it ends in a comma. */
struct config *rig_config(const char *model, const char *task_keys, const char *formula);
struct rig rig_open_with(const char *model, const char *task_keys, const char *formula);
struct rig rig_open(const char *model, const char *formula);
void rig_restart(struct rig *rig);
void rig_close(struct rig *rig);

/* Fails the test unless compiling is refused with a message that has `message` in it. */
void rig_refused(const char *model, const char *formula, const char *message);

/* One value for each state; NAN leaves it out. */
struct decision rig_step(struct rig *rig, int64_t tick, const double *values);
#define SEE(rig, tick, ...) rig_step(rig, tick, (const double[MAX_STATES]){__VA_ARGS__})

/* The verdict on a first sample, from a fresh monitor. */
#define FIRST_VERDICT(rig, ...) (rig_restart(rig), SEE(rig, 0, __VA_ARGS__).verdict)

/* Fails the test unless the monitor has a plan that obeys the model, and that a copy of it calls satisfied. */
void rig_check_plan(struct rig *rig);
