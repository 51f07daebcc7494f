/* When a trace's readings, taken at face value and with no model, first show a clause to be broken. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/trace/tick_sampler.h"

struct breach {
    int64_t tick; /* -1 if there is none */
    int clause;
};

/* The latest readings, as far back as the task's windows need. Start with recent_readings_start(), and free `values`.
 */
struct recent_readings {
    const struct task_spec *spec;
    int span;
    int64_t first; /* the tick of the first of `count` */
    int count;
    struct buffer values; /* a double for each tick and state; NaN where there is no reading */
    struct breach breach; /* once one is known */
};

struct recent_readings recent_readings_start(const struct task *task);

static inline int64_t recent_readings_next_tick(const struct recent_readings *recent)
{
    return recent->first + recent->count;
}

void recent_readings_add(struct recent_readings *recent, const struct trace_sample *sample);
/* Brings `breach` up to date. False if memory has run out, now or earlier. */
bool recent_readings_find_breach(struct recent_readings *recent);
