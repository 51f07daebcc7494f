/* When a trace's readings, taken at face value and with no model, first show a clause to be broken. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/trace/sampler.h"

struct breach {
    int64_t tick; /* -1 if there is none */
    int clause;
};

/* The latest readings, as far back as the task's windows need. Start with readout_start(), and free `values`. */
struct readout {
    const struct task_spec *spec;
    int span;
    int64_t first; /* the tick of the first of `count` */
    int count;
    struct buffer values; /* a double for each tick and state; NaN where there is no reading */
    struct breach breach; /* once one is known */
};

struct readout readout_start(const struct task *task);

static inline int64_t readout_next_tick(const struct readout *readout)
{
    return readout->first + readout->count;
}

void readout_add(struct readout *readout, const struct sample *sample);
/* Brings `breach` up to date. False if memory has run out, now or earlier. */
bool readout_find_breach(struct readout *readout);
