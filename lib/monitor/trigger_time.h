/* Trigger-Time: how long the monitor may sleep. */
#pragma once

#include "lib/monitor/belief.h"

struct sleep {
    int ticks;
    struct belief on_waking; /* the prediction for the tick of the next poll; empty if it was not worked out */
};

/*
 * The longest sleep, up to `longest`, during which every tick is safe and after which a sample tells the progress.
 * `belief` is already updated for its tick. `blur` is how far apart, along each axis, two states can be and still give
 * the same sample; NULL if samples are exact.
 */
struct sleep trigger_time(struct scratch *scratch, const struct task *task, struct belief belief, int longest,
                          const double *blur);
