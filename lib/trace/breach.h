/* When a trace's readings, taken at face value and with no model, first show a clause to be broken. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/trace/sampler.h"

/* The readings of ticks 0 to `count - 1`. Start with {.spec = spec}, and free `values`. */
struct readout {
    const struct task_spec *spec;
    int count;
    struct buffer values; /* a double for each tick and state; NaN where there is no reading */
};

struct breach {
    int64_t tick; /* -1 if there is none */
    int clause;
};

void readout_add(struct readout *readout, const struct sample *sample);
/* False if memory has run out, now or earlier. */
bool readout_find_breach(const struct readout *readout, struct breach *breach);
