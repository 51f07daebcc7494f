#include "daemon/runs/ticks.h"

#include <stdlib.h>

#include "daemon/runs/timing.h"

int64_t tick_at(struct tick_clock clock, int64_t time_ns)
{
    return MAX(time_ns - clock.origin_ns, 0) / clock.step_ns;
}

int64_t tick_nearest(struct tick_clock clock, struct time_span taken)
{
    return tick_at(clock, taken.earliest_ns + (taken.latest_ns - taken.earliest_ns + clock.step_ns) / 2);
}

/* The furthest from `time_ns` that the span reaches. */
static int64_t span_distance(struct time_span span, int64_t time_ns)
{
    return MAX(time_ns - span.earliest_ns, span.latest_ns - time_ns);
}

struct tick_readings *tick_readings_new(const struct model_spec *model, int64_t tick, int64_t now_ns)
{
    struct tick_readings *readings = malloc(sizeof *readings + (size_t)model->state_count * sizeof *readings->of);
    if (readings)
        *readings = (struct tick_readings){.tick = tick, .opened_ns = now_ns, .newest_poll = -1};
    return readings;
}

void tick_readings_add(struct tick_readings *readings, struct tick_clock clock, const struct dated_reading *reading,
                       int64_t now_ns)
{
    int64_t time = tick_time(clock, readings->tick);
    struct time_span taken = reading->taken;
    for (uint32_t rest = reading->reported; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        if (readings->reported >> i & 1 && span_distance(readings->of[i].taken, time) <= span_distance(taken, time))
            continue;
        readings->of[i].value = reading->values[i];
        readings->of[i].taken = taken;
    }
    readings->reported |= reading->reported;
    readings->delay_ns = MAX(now_ns - taken.latest_ns, 0);
    if (reading->is_reply)
        readings->newest_poll = MAX(readings->newest_poll, reading->poll);
    if ((reading->is_reply && reading->poll == readings->tick) ||
        (taken.latest_ns >= time && taken.earliest_ns > time - clock.step_ns / 2))
        readings->settled |= reading->reported;
}

bool tick_readings_are_complete(const struct tick_readings *readings, uint32_t expected)
{
    return ((expected | readings->reported) & ~readings->settled) == 0;
}

int64_t tick_readings_due(const struct tick_readings *readings, struct tick_clock clock, uint32_t expected)
{
    int64_t time = tick_time(clock, readings->tick), wait = 0;
    if (expected & ~readings->reported)
        wait = MAX(readings->opened_ns - time, 0) + MIN(clock.step_ns / 2, MAX_VARIABLE_WAIT_NS);
    /* A reading from further after the tick than this one is before it would be no nearer. */
    for (uint32_t rest = readings->reported & ~readings->settled; rest; rest &= rest - 1) {
        int64_t distance = span_distance(readings->of[__builtin_ctz(rest)].taken, time);
        wait = MAX(wait, MIN(distance, clock.step_ns / 2) + readings->delay_ns);
    }
    return MAX(time + MIN(wait, tick_wait_ns(clock.step_ns)), readings->opened_ns + BURST_NS);
}

int64_t tick_readings_newest(const struct tick_readings *readings)
{
    int64_t newest = INT64_MIN;
    for (uint32_t rest = readings->reported; rest; rest &= rest - 1)
        newest = MAX(newest, readings->of[__builtin_ctz(rest)].taken.earliest_ns);
    return newest;
}

void tick_readings_observe(const struct tick_readings *readings, struct tick_clock clock, const struct task *task,
                           struct tick_sample *sample)
{
    sample->tick = readings->tick;
    observation_clear(&sample->observation);
    for (uint32_t rest = readings->reported; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        int64_t distance = span_distance(readings->of[i].taken, tick_time(clock, readings->tick));
        observation_add(&sample->observation, task, i, readings->of[i].value, (double)distance / (double)clock.step_ns);
    }
}
