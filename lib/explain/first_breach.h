/*
 * Finds the first breach in a trace: the first tick at which the readings alone, taken at face value and with no model,
 * show that a clause is broken. Replay compares that with the tick of the alarm, to say how early the alarm came.
 */
#pragma once

#include "lib/monitor/task.h"
#include "lib/progress/clocks.h"

struct breach {
    int64_t tick; /* -1 if there is none */
    int clause;
};

struct breach_search {
    const struct task *task;
    int64_t ticks;                    /* how many have been added */
    int stages[MAX_CLAUSES];          /* of each clause's automaton */
    struct clock clocks[MAX_REGIONS]; /* of each demand, if the task is a mission */
    struct breach breach;             /* the first one found, which never changes afterwards */
};

struct breach_search breach_search_start(const struct task *task);

/* Adds the next tick, from 0 on. A state with no reading is NaN. */
void breach_search_add(struct breach_search *search, const double *state);
