/*
 * The unasked samples of a run, reduced to one observation a tick: of each variable, the last reading before the tick
 * and the first after it. So the memory and the number of decisions do not depend on the vehicle's rate.
 */
#pragma once

#include "daemon/fleet/fleet.h"

struct timed_value {
    double value;
    struct time_span taken;
    bool streamed; /* another came shortly before, so more may follow */
};

struct readings {
    uint32_t given; /* bit i: of[i] is set */
    struct timed_value of[MAX_STATES];
};

struct feed {
    const struct task *task;
    int64_t origin_ns, step_ns;
    int64_t tick; /* that is being gathered */
    struct readings before, after, latest;
};

/* Gathers for tick 0, which falls at `origin_ns`. For the caller to free(); NULL if memory runs out. */
struct feed *feed_new(const struct task *task, int64_t origin_ns);

int64_t feed_nearest_tick(const struct feed *feed, int64_t time_ns);

/* Moves on to `tick`, if that is later. */
void feed_seek(struct feed *feed, int64_t tick);
/* The sample's nearest tick must not be after the feed's. */
void feed_add(struct feed *feed, const struct sample *sample);

/* Adds what is known of the feed's tick, for the variables that `observation` lacks. */
void feed_observe(const struct feed *feed, struct observation *observation);

/* When no nearer reading of the feed's tick is worth waiting for; NEVER if there is none at all. */
int64_t feed_due(const struct feed *feed);
