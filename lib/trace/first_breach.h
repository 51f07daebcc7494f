/*
 * Finds the first breach in a trace: the first tick at which the readings alone, taken at face value and with no model,
 * show that a clause is broken. Replay compares that with the tick of the alarm, to say how early the alarm came.
 */
#pragma once

#include "lib/base/buffer.h"
#include "lib/trace/tick_sampler.h"

struct breach {
    int64_t tick; /* -1 if there is none */
    int clause;
};

/*
 * The readings of the latest ticks, as far back as the task's windows need. Start with recent_readings_start(), and
 * free `values` at the end.
 */
struct recent_readings {
    const struct task_spec *spec;
    int span;             /* how many ticks ahead the task's windows reach */
    int64_t first;        /* the tick of the oldest readings kept */
    int count;            /* how many ticks are kept */
    struct buffer values; /* a double for each tick and state; NaN where there is no reading */
    struct breach breach; /* the first one found, which never changes afterwards */
};

struct recent_readings recent_readings_start(const struct task *task);

static inline int64_t recent_readings_next_tick(const struct recent_readings *recent)
{
    return recent->first + recent->count;
}

/* Adds the sample of the tick that recent_readings_next_tick() gives. */
void recent_readings_add(struct recent_readings *recent, const struct trace_sample *sample);
/* Brings `breach` up to date. False if memory has run out, now or earlier. */
bool recent_readings_find_breach(struct recent_readings *recent);
