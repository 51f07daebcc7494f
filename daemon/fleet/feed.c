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
        struct timed_value reading = {sample->values[i], sample->arrival};
        readings_set(&feed->latest, i, reading);
        feed_place(feed, i, reading);
    }
}

static void readings_observe(const struct feed *feed, const struct readings *readings, uint32_t wanted,
                             struct observation *observation)
{
    int64_t time = feed_time(feed);
    for (int i = 0; i < MAX_STATES; i++) {
        if (!((readings->given & wanted) >> i & 1))
            continue;
        const struct timed_value *reading = &readings->of[i];
        int64_t away = MAX(time - reading->taken.earliest_ns + TRANSIT_NS, reading->taken.latest_ns - time);
        observation_add(observation, feed->task, i, reading->value, (double)away / (double)feed->step_ns);
    }
}

void feed_observe(const struct feed *feed, struct observation *observation)
{
    uint32_t wanted = ~observation->reported;
    readings_observe(feed, &feed->before, wanted, observation);
    readings_observe(feed, &feed->after, wanted, observation);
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
        else if (readings_have(&feed->before, i))
            wait = MAX(wait, time - feed->before.of[i].taken.latest_ns);
    }
    return time + MIN(wait, feed->step_ns / 2);
}
