#include "daemon/fleet/unasked.h"

#include <sys/param.h>

#include "daemon/fleet/deciding.h"
#include "daemon/fleet/feed.h"
#include "daemon/fleet/polling.h"
#include "daemon/fleet/run.h"

/* A sample whose time is less certain than this, and than a step, says too little to displace another. */
static const int64_t MAX_DOUBT_NS = 250 * MILLISECOND;

int64_t unasked_due(const struct run *run, int64_t last_tick)
{
    return run->feed && run->feed->tick <= last_tick ? feed_due(run->feed) : NEVER;
}

void unasked_decide(struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    struct step step = {.tick = run->feed->tick};
    feed_observe(run->feed, &step.observation);
    if (run->poll.tick != NO_TICK && !run->search)
        polling_conclude(fleet, vehicle);
    if (vehicle_is_active(vehicle) && !run->search && step.tick > run->taken_tick) {
        fleet->tally.polls_saved++;
        deciding_take(fleet, vehicle, &step, NULL);
    }
}

bool unasked_spare_poll(struct fleet *fleet, const struct run *run)
{
    if (unasked_due(run, run->next_tick) == NEVER || run->feed->tick != run->next_tick)
        return false;
    struct observation observation = {0};
    feed_observe(run->feed, &observation);
    struct monitor *trial = polling_is_complete(run, observation.reported) ? monitor_clone(run->monitor) : NULL;
    struct decision decision;
    bool decided = trial && monitor_try_step(trial, fleet->workspace, run->next_tick, &observation, &decision);
    monitor_free(trial);
    /* A blurred sample must not leave the progress in more doubt than a reply would: so only far from any edge. */
    return decided && decision.verdict == VERDICT_FEASIBLE && decision.next_tick > run->next_tick + 1;
}

/* After a stall, samples come in a rush and the timer gets no turn: so a sample itself closes the ticks before it. */
static void unasked_catch_up(struct fleet *fleet, struct vehicle *vehicle, int64_t tick)
{
    struct run *run = &vehicle->run;
    while (run->feed && run->feed->tick < tick) {
        bool known = feed_due(run->feed) != NEVER;
        int64_t next = known ? run->feed->tick + 1 : tick;
        if (known)
            unasked_decide(fleet, vehicle);
        if (run->feed)
            feed_seek(run->feed, next);
    }
}

static bool unasked_open(struct fleet *fleet, struct vehicle *vehicle, int64_t time_ns)
{
    struct run *run = &vehicle->run;
    if (run->phase == RUN_STARTING)
        polling_start_unasked(fleet, vehicle, time_ns);
    run->feed = feed_new(run->task, run->origin_ns);
    if (run->feed)
        feed_seek(run->feed, run->taken_tick + 1);
    return run->feed != NULL;
}

bool unasked_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    struct run *run = &vehicle->run;
    int64_t time = sample->arrival.latest_ns;
    if (time < run->origin_ns || time - sample->arrival.earliest_ns > MAX(run_model(run)->step_ns, MAX_DOUBT_NS))
        return false;
    if (!run->feed && !unasked_open(fleet, vehicle, time))
        return false;
    run_note_sample(fleet, vehicle, time);
    unasked_catch_up(fleet, vehicle, feed_nearest_tick(run->feed, time));
    if (!vehicle_is_active(vehicle))
        return true;
    feed_add(run->feed, sample);
    polling_arm(fleet, vehicle);
    return true;
}
