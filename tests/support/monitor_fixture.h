/* A test fixture: one task compiled from text, and a monitor to which the test gives each sample. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "lib/config/config.h"
#include "lib/monitor/monitor.h"

/* Two models for the `model` arguments below, which take a model's keys in YAML's flow style. */
#define DRONE                                                                                                          \
    "step: 500ms, state: {z: [0, 100], vz: [-5, 5]}, input: {u: [-2.5, 2.5]}, "                                        \
    "next: {z: z + 0.5*vz + 0.5*u, vz: vz + u}"
#define CART                                                                                                           \
    "step: 1s, state: {x: [0, 40], y: [0, 30]}, input: {ux: [-1, 1], uy: [-1, 1]}, next: {x: x + ux, y: y + uy}"

struct monitor_fixture {
    struct config *config;
    struct task *task;
    struct monitor *monitor;
    struct workspace *workspace;
};

/* The config has one model, "m", and one task, "t". `task_keys` is empty, or more keys that end in a comma. */
struct config *fixture_config(const char *model, const char *task_keys, const char *formula);
struct monitor_fixture fixture_open_with(const char *model, const char *task_keys, const char *formula);
struct monitor_fixture fixture_open(const char *model, const char *formula);
/* Replaces the monitor by a new one for the same task. */
void fixture_restart(struct monitor_fixture *fixture);
void fixture_close(struct monitor_fixture *fixture);

/* Fails the test unless compiling is refused with a message that has `message` in it. */
void fixture_refused(const char *model, const char *formula, const char *message);

/*
 * Decides a tick from one punctual reading for each state. NAN leaves a state out, and NULL is a lost sample. SEE()
 * takes the values as arguments, and makes any that are not given 0.
 */
struct decision fixture_step(struct monitor_fixture *fixture, int64_t tick, const double *values);
#define SEE(fixture, tick, ...) fixture_step(fixture, tick, (const double[MAX_STATES]){__VA_ARGS__})

/* Restarts the monitor, and gives its verdict on this sample at tick 0. */
#define FIRST_VERDICT(fixture, ...) (fixture_restart(fixture), SEE(fixture, 0, __VA_ARGS__).verdict)

/* Fails the test unless the monitor has a plan that obeys the model, and that a copy of it calls satisfied. */
void fixture_check_plan(struct monitor_fixture *fixture);
