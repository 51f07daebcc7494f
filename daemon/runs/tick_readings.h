/*
 * Turns dated readings into the sample of a tick. A reading is never taken as punctual: it is widened by how far the
 * model lets its variable move between the tick and the furthest time at which it can have been taken. So any reading
 * is true of any tick, and the choice of tick decides only how sharp the sample is.
 */
#pragma once

#include <sys/param.h>

#include "daemon/base/dated_reading.h"
#include "lib/monitor/observation.h"

struct tick_clock {
    int64_t origin_ns, step_ns;
};

/* Always from the origin, so that errors do not add up. */
static inline int64_t tick_time(struct tick_clock clock, int64_t tick)
{
    return clock.origin_ns + tick * clock.step_ns;
}

/* How long after its time a tick may wait for readings. */
static inline int64_t tick_wait_ns(int64_t step_ns)
{
    return MAX(step_ns, MIN_REPLY_WAIT_NS);
}

/* The last tick that has fallen by then; 0 before the origin. */
int64_t tick_at(struct tick_clock clock, int64_t time_ns);
/* The tick that a reading taken in that span says most about. */
int64_t tick_nearest(struct tick_clock clock, struct time_span taken);

struct timed_value {
    double value;
    struct time_span taken;
};

/* Whether the task's model allows both to be true of that variable. */
bool timed_values_agree(const struct task *task, int variable, struct timed_value first, struct timed_value second);

/* What a monitor is given. */
struct tick_sample {
    int64_t tick;
    struct observation observation;  /* empty if the sample is lost */
    int64_t earliest_ns[MAX_STATES]; /* at which each reading can have been taken */
    int64_t latest_ns;               /* at which any can */
};

/* Takes out the variables that can have been read at or before that time. */
void tick_sample_drop_until(struct tick_sample *sample, int64_t time_ns);

/*
 * The readings for one tick: of each variable the nearest, so memory and work do not depend on the vehicle's rate. In a
 * fast stream a glitch can be possible for the tick, and yet impossible beside its neighbours. So when two readings
 * disagree both are kept, until a third tells which to believe.
 */
struct tick_readings {
    int64_t tick;
    int64_t opened_ns;   /* when the first came */
    int64_t delay_ns;    /* the least time that the last was on its way */
    int64_t newest_poll; /* that any of them answers; -1 if none does */
    uint32_t answered;   /* the variables of the replies to that poll */
    uint32_t reported;
    uint32_t settled;  /* the variables for which no nearer reading is to be expected */
    uint32_t disputed; /* and those that have a rival */
    struct {
        struct timed_value nearest, rival;
    } of[];
};

/* For the caller to free(); NULL if memory runs out. */
struct tick_readings *tick_readings_new(const struct model_spec *model, int64_t tick, int64_t now_ns);
void tick_readings_add(struct tick_readings *readings, struct tick_clock clock, const struct task *task,
                       const struct dated_reading *reading, int64_t now_ns);

/* Whether there is nothing more to wait for, from a vehicle that usually reports the `expected` variables. */
bool tick_readings_are_complete(const struct tick_readings *readings, uint32_t expected);
/* When to stop waiting for those that are not complete. */
int64_t tick_readings_due(const struct tick_readings *readings, struct tick_clock clock, uint32_t expected);

void tick_readings_observe(const struct tick_readings *readings, struct tick_clock clock, const struct task *task,
                           struct tick_sample *sample);
