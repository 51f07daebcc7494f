/*
 * Turns dated readings into the sample of a tick.
 *
 * The monitor works in ticks, which are one step of the model apart, but a reading is taken at some time within a span.
 * Each value is therefore widened by how far the model lets its variable move between the tick and the furthest end of
 * the span. The result contains the true state at the tick, whichever tick is chosen. A poor choice only makes the
 * sample wider.
 */
#pragma once

#include <sys/param.h>

#include "daemon/base/dated_reading.h"
#include "lib/monitor/observation.h"

/* Tick 0 falls at `origin_ns`, and each later tick `step_ns` after the one before. */
struct tick_clock {
    int64_t origin_ns, step_ns;
};

/* Every tick is computed from the origin, so that timing errors do not accumulate. */
static inline int64_t tick_time(struct tick_clock clock, int64_t tick)
{
    return clock.origin_ns + tick * clock.step_ns;
}

/* Returns the first time, from `time_ns` on, that is a whole number of steps from the origin. */
static inline int64_t tick_time_from(struct tick_clock clock, int64_t time_ns)
{
    int64_t wait_ns = (clock.origin_ns - time_ns) % clock.step_ns;
    return time_ns + (wait_ns < 0 ? wait_ns + clock.step_ns : wait_ns);
}

/* How long after its time a tick may wait for readings. */
static inline int64_t tick_wait_ns(int64_t step_ns)
{
    return MAX(step_ns, MIN_REPLY_WAIT_NS);
}

/* Returns the last tick at or before `time_ns`; 0 before the origin. */
int64_t tick_at(struct tick_clock clock, int64_t time_ns);
/* Returns the tick nearest to the middle of the span, for which a reading has to be widened least. */
int64_t tick_nearest(struct tick_clock clock, struct time_span taken);

struct timed_value {
    double value;
    struct time_span taken;
};

/* Whether both values of the variable can be true, given the model's noise and how fast the variable can change. */
bool timed_values_agree(const struct task *task, int variable, struct timed_value first, struct timed_value second);

/* A sample is what the monitor is given for one tick: an interval for each variable that was reported. */
struct tick_sample {
    int64_t tick;
    struct observation observation;  /* empty if the sample is lost */
    int64_t earliest_ns[MAX_STATES]; /* the earliest time at which each variable can have been read */
    int64_t latest_ns;               /* the latest time at which any of them can have been read */
};

/* Takes out the variables that can have been read at or before that time. */
void tick_sample_drop_until(struct tick_sample *sample, int64_t time_ns);

/*
 * The readings gathered for one tick. Only the value nearest to the tick is kept for each variable, so memory does not
 * depend on the vehicle's rate. In a fast stream, a glitch can be plausible for the tick and yet impossible beside the
 * neighbouring readings. So when two values conflict, both are kept until a third shows which to believe. In each mask,
 * bit i stands for state variable i.
 */
struct tick_readings {
    int64_t tick;
    int64_t opened_ns;    /* when the first reading came */
    int64_t delay_ns;     /* a lower bound on the age of the last reading when it came */
    int64_t newest_poll;  /* the latest poll that any reading answers; -1 if none does */
    uint32_t answered;    /* the variables of the replies to that poll */
    uint32_t reported;    /* the variables that have a value in `nearest` */
    uint32_t settled;     /* the variables for which no nearer reading is to be expected */
    uint32_t in_conflict; /* the variables that also have a value in `conflicting` */
    struct {
        struct timed_value nearest, conflicting;
    } of[];
};

/* The caller frees the result with free(). NULL if memory runs out. */
struct tick_readings *tick_readings_new(const struct model_spec *model, int64_t tick, int64_t now_ns);
void tick_readings_add(struct tick_readings *readings, struct tick_clock clock, const struct task *task,
                       const struct dated_reading *reading, int64_t now_ns);

/* Whether there is nothing more to wait for, from a vehicle that usually reports the `expected` variables. */
bool tick_readings_are_complete(const struct tick_readings *readings, uint32_t expected);
/* Returns when to stop waiting for readings that are not complete, and to close the tick with what there is. */
int64_t tick_readings_due(const struct tick_readings *readings, struct tick_clock clock, uint32_t expected);

/* Makes the tick's sample from the nearest value of each variable, even if a conflict is unresolved. */
void tick_readings_observe(const struct tick_readings *readings, struct tick_clock clock, const struct task *task,
                           struct tick_sample *sample);
