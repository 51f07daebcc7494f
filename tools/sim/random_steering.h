/* Extends a flight by random inputs that keep a task feasible. */
#pragma once

#include "lib/monitor/monitor.h"
#include "tools/sim/flight.h"

struct steering {
    const struct task *task;
    struct workspace *workspace;
    struct random *random;
    int choices; /* take the best of this many feasible moves: more keep further from the edge */
};

/*
 * Until the task is satisfied or, if it is standing, the flight has `length` ticks (true), or until no way on is found.
 * The flight needs room for `length` ticks.
 */
bool steer_extend(const struct steering *steering, struct flight *flight, int length);

/* Whether each of the first `length` ticks, laps included, obeys the model and leaves the task feasible. */
bool steer_stays_feasible(const struct steering *steering, const struct flight *flight, int length);

/* The first tick at which the flight has become infeasible; -1 if it never does. */
int steer_find_alarm(const struct steering *steering, const struct flight *flight);
