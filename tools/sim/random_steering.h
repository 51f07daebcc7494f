/* Extends a flight by random inputs that keep a task feasible, as judged by a monitor of that task. */
#pragma once

#include "lib/monitor/monitor.h"
#include "tools/sim/flight.h"

struct steering {
    const struct task *task;
    struct workspace *workspace;
    struct random *random;
    int choices;    /* feasible moves to compare at each tick; more keep the flight further from infeasible states */
    int plans_from; /* if not 0, the tick from which random moves are tried only where the monitor has no plan */
};

/*
 * Appends states until the verdict is final, the flight has `length` ticks, or no feasible move is found. The flight
 * needs room for `length` ticks. Returns whether the task is satisfied or, if it is standing, is feasible at that
 * length.
 */
bool steer_extend(const struct steering *steering, struct flight *flight, int length);

/* Whether each of the first `length` ticks, which may run into the loop, is on-model and leaves the task feasible. */
bool steer_stays_feasible(const struct steering *steering, const struct flight *flight, int length);

/* Returns the tick at which a monitor of the flight says `violated`, or -1 if it never does. */
int steer_find_alarm(const struct steering *steering, const struct flight *flight);
