#include "daemon/runs/tick_readings.h"

#include <stdlib.h>

#include "daemon/base/timing_constants.h"

int64_t tick_at(struct tick_clock clock, int64_t time_ns)
{
    return MAX(time_ns - clock.origin_ns, 0) / clock.step_ns;
}

int64_t tick_nearest(struct tick_clock clock, struct time_span taken)
{
    return tick_at(clock, taken.earliest_ns + (taken.latest_ns - taken.earliest_ns + clock.step_ns) / 2);
}

/* Returns the greatest distance between `time_ns` and any moment in the span. */
static int64_t span_distance(struct time_span span, int64_t time_ns)
{
    return MAX(time_ns - span.earliest_ns, span.latest_ns - time_ns);
}

bool timed_values_agree(const struct task *task, int variable, struct timed_value first, struct timed_value second)
{
    const struct motion_bounds *motion = task_get_motion_bounds(task);
    int64_t apart =
        MAX(first.taken.latest_ns - second.taken.earliest_ns, second.taken.latest_ns - first.taken.earliest_ns);
    return readings_agree(motion, variable, first.value, second.value, (double)apart / (double)motion->model->step_ns);
}

static bool value_is_nearer(struct timed_value value, struct timed_value than, int64_t time_ns)
{
    return span_distance(value.taken, time_ns) < span_distance(than.taken, time_ns);
}

/* Whether the two may be one measurement delivered twice: the values are equal and the spans overlap. */
static bool value_may_be_copy(struct timed_value value, struct timed_value of)
{
    return value.value == of.value && value.taken.earliest_ns <= of.taken.latest_ns &&
           of.taken.earliest_ns <= value.taken.latest_ns;
}

/*
 * Merges one value by a two-out-of-three vote. A value that agrees with either of two conflicting ones eliminates the
 * other. Of the two values that then remain, the one nearer to the tick at `time_ns` becomes `nearest`.
 */
static void variable_add(struct tick_readings *readings, const struct task *task, int variable,
                         struct timed_value value, int64_t time_ns)
{
    struct timed_value *nearest = &readings->of[variable].nearest, *conflicting = &readings->of[variable].conflicting;
    uint32_t bit = 1U << variable;
    if (!(readings->reported & bit)) {
        *nearest = value;
        return;
    }
    /* A copy is not independent evidence, so it cannot resolve a conflict. */
    if (value_may_be_copy(value, *nearest)) {
        *nearest = value_is_nearer(value, *nearest, time_ns) ? value : *nearest;
        return;
    }
    if (readings->in_conflict & bit && value_may_be_copy(value, *conflicting))
        return;
    bool agrees = timed_values_agree(task, variable, *nearest, value);
    if (!agrees && readings->in_conflict & bit && timed_values_agree(task, variable, *conflicting, value)) {
        *nearest = *conflicting;
        agrees = true;
    }
    readings->in_conflict = agrees ? readings->in_conflict & ~bit : readings->in_conflict | bit;
    bool is_nearer = value_is_nearer(value, *nearest, time_ns);
    *conflicting = is_nearer ? *nearest : value;
    *nearest = is_nearer ? value : *nearest;
}

struct tick_readings *tick_readings_new(const struct model_spec *model, int64_t tick, int64_t now_ns)
{
    struct tick_readings *readings = malloc(sizeof *readings + (size_t)model->state_count * sizeof *readings->of);
    if (readings)
        *readings = (struct tick_readings){.tick = tick, .opened_ns = now_ns, .newest_poll = -1};
    return readings;
}

void tick_readings_add(struct tick_readings *readings, struct tick_clock clock, const struct task *task,
                       const struct dated_reading *reading, int64_t now_ns)
{
    int64_t time = tick_time(clock, readings->tick);
    struct time_span taken = reading->taken;
    for (uint32_t rest = reading->reported; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        variable_add(readings, task, i, (struct timed_value){reading->values[i], taken}, time);
    }
    readings->reported |= reading->reported;
    readings->delay_ns = MAX(now_ns - taken.latest_ns, 0);
    if (reading->is_reply && reading->poll >= readings->newest_poll) {
        readings->answered = reading->reported | (reading->poll == readings->newest_poll ? readings->answered : 0);
        readings->newest_poll = reading->poll;
    }
    /*
     * No better reading is expected after the reply to this tick's own poll, or after one whose span reaches the tick
     * and begins less than half a step before it.
     */
    if ((reading->is_reply && reading->poll == readings->tick) ||
        (taken.latest_ns >= time && taken.earliest_ns > time - clock.step_ns / 2))
        readings->settled |= reading->reported;
}

bool tick_readings_are_complete(const struct tick_readings *readings, uint32_t expected)
{
    return ((expected | readings->reported) & ~readings->settled) == 0 && !readings->in_conflict;
}

int64_t tick_readings_due(const struct tick_readings *readings, struct tick_clock clock, uint32_t expected)
{
    int64_t time = tick_time(clock, readings->tick), wait = 0;
    if (expected & ~readings->reported || readings->in_conflict)
        wait = MAX(readings->opened_ns - time, 0) + MIN(clock.step_ns / 2, MAX_VARIABLE_WAIT_NS);
    /*
     * A later reading can be nearer only if it is taken within `distance` after the tick, and beyond half a step it
     * belongs to the next tick. It is expected to spend as long in transit as the last one did.
     */
    for (uint32_t rest = readings->reported & ~readings->settled; rest; rest &= rest - 1) {
        int64_t distance = span_distance(readings->of[__builtin_ctz(rest)].nearest.taken, time);
        wait = MAX(wait, MIN(distance, clock.step_ns / 2) + readings->delay_ns);
    }
    return MAX(time + MIN(wait, tick_wait_ns(clock.step_ns)), readings->opened_ns + BURST_NS);
}

void tick_readings_observe(const struct tick_readings *readings, struct tick_clock clock, const struct task *task,
                           struct tick_sample *sample)
{
    sample->tick = readings->tick;
    sample->latest_ns = INT64_MIN;
    observation_clear(&sample->observation);
    for (uint32_t rest = readings->reported; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        struct timed_value nearest = readings->of[i].nearest;
        int64_t distance = span_distance(nearest.taken, tick_time(clock, readings->tick));
        observation_add(&sample->observation, task, i, nearest.value, (double)distance / (double)clock.step_ns);
        sample->earliest_ns[i] = nearest.taken.earliest_ns;
        sample->latest_ns = MAX(sample->latest_ns, nearest.taken.latest_ns);
    }
}

void tick_sample_drop_until(struct tick_sample *sample, int64_t time_ns)
{
    for (uint32_t rest = sample->observation.reported; rest; rest &= rest - 1)
        if (sample->earliest_ns[__builtin_ctz(rest)] <= time_ns)
            sample->observation.reported &= ~(1U << __builtin_ctz(rest));
}
