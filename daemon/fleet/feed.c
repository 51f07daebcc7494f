#include "daemon/fleet/feed.h"

#include <stdlib.h>
#include <sys/param.h>

static const int64_t TRANSIT_NS = 10 * MILLISECOND;  /* by which a reading may be older than its arrival */
static const int64_t LINE_GAP_NS = 20 * MILLISECOND; /* between the lines of one sample */

struct feed *feed_new(const struct task *task, int64_t origin_ns)
{
    struct feed *feed = malloc(sizeof *feed);
    if (feed)
        *feed = (struct feed){.task = task, .origin_ns = origin_ns, .step_ns = task_get_spec(task)->model->step_ns};
    return feed;
}

int64_t feed_nearest_tick(const struct feed *feed, int64_t time_ns)
{
    return (time_ns - feed->origin_ns + feed->step_ns / 2) / feed->step_ns;
}

static int64_t feed_time(const struct feed *feed)
{
    return feed->origin_ns + feed->tick * feed->step_ns;
}

static bool readings_have(const struct readings *readings, int variable)
{
    return readings->given >> variable & 1;
}

static void readings_set(struct readings *readings, int variable, struct timed_value reading)
{
    readings->given |= 1U << variable;
    readings->of[variable] = reading;
}

static void feed_place(struct feed *feed, int variable, struct timed_value reading)
{
    int64_t age = feed_time(feed) - reading.taken.latest_ns;
    if (age > 0 && age < feed->step_ns)
        readings_set(&feed->before, variable, reading);
    else if (age <= 0 && !readings_have(&feed->after, variable))
        readings_set(&feed->after, variable, reading);
}

void feed_seek(struct feed *feed, int64_t tick)
{
    if (tick <= feed->tick)
        return;
    feed->tick = tick;
    feed->before.given = feed->after.given = 0;
    for (int i = 0; i < MAX_STATES; i++)
        if (readings_have(&feed->latest, i))
            feed_place(feed, i, feed->latest.of[i]);
}

void feed_add(struct feed *feed, const struct sample *sample)
{
    for (int i = 0; i < MAX_STATES; i++) {
        if (!(sample->reported >> i & 1))
            continue;
        bool streamed = readings_have(&feed->latest, i) &&
                        sample->arrival.latest_ns - feed->latest.of[i].taken.latest_ns < 2 * feed->step_ns;
        struct timed_value reading = {sample->values[i], sample->arrival, streamed};
        readings_set(&feed->latest, i, reading);
        feed_place(feed, i, reading);
    }
}

static double reading_ticks_away(const struct feed *feed, const struct timed_value *reading)
{
    int64_t time = feed_time(feed);
    int64_t away = MAX(time - reading->taken.earliest_ns + TRANSIT_NS, reading->taken.latest_ns - time);
    return (double)away / (double)feed->step_ns;
}

static void variable_observe(const struct feed *feed, int i, struct observation *observation)
{
    const struct timed_value *before = readings_have(&feed->before, i) ? &feed->before.of[i] : NULL;
    const struct timed_value *after = readings_have(&feed->after, i) ? &feed->after.of[i] : NULL;
    bool before_is_nearer = !after || (before && reading_ticks_away(feed, before) < reading_ticks_away(feed, after));
    const struct timed_value *near = before_is_nearer ? before : after;
    const struct timed_value *far = before_is_nearer ? after : before;
    if (near)
        observation_add(observation, feed->task, i, near->value, reading_ticks_away(feed, near));
    if (!far)
        return;
    /* The farther may only narrow the nearer: a box round two that disagree would hide the jump between them. */
    struct observation both = *observation;
    observation_add(&both, feed->task, i, far->value, reading_ticks_away(feed, far));
    if (both.low[i] >= observation->low[i] && both.high[i] <= observation->high[i])
        *observation = both;
}

void feed_observe(const struct feed *feed, struct observation *observation)
{
    for (int i = 0; i < MAX_STATES; i++)
        if (!(observation->reported >> i & 1))
            variable_observe(feed, i, observation);
}

int64_t feed_due(const struct feed *feed)
{
    uint32_t given = feed->before.given | feed->after.given;
    if (!given)
        return NEVER;
    int count = task_get_spec(feed->task)->model->state_count;
    int64_t gap = given == (1U << count) - 1 ? 0 : LINE_GAP_NS;
    int64_t time = feed_time(feed);
    int64_t wait = 0;
    for (int i = 0; i < count; i++) {
        if (readings_have(&feed->after, i))
            wait = MAX(wait, feed->after.of[i].taken.latest_ns - time + gap);
        else if (readings_have(&feed->before, i) && feed->before.of[i].streamed)
            wait = MAX(wait, time - feed->before.of[i].taken.latest_ns);
    }
    return time + MIN(wait, feed->step_ns / 2);
}
