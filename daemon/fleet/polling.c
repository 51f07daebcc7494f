#include "daemon/fleet/polling.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/deciding.h"
#include "daemon/fleet/run.h"

enum {
    SENDS_PER_TICK = 3,
    MISSES_UNTIL_LOST = 3,
};

/* A tick can be shorter than the jitter of an operating system. These floors keep that from being read as loss. */
static const int64_t MIN_PATIENCE_NS = 200 * MILLISECOND; /* for the reply of a vehicle that has been answering */
static const int64_t MIN_OVERDUE_NS = 400 * MILLISECOND;  /* after which a tick is no longer asked for */

static const int64_t MAX_FIRST_RETRY_NS = SECOND;
static const int64_t MIN_START_RETRY_NS = 500 * MILLISECOND;
static const int64_t MAX_START_RETRY_NS = 5 * SECOND;

void polling_arm(struct fleet *fleet, struct vehicle *vehicle)
{
    const struct run *run = &vehicle->run;
    if (run->search)
        return;
    int64_t due =
        run->poll.tick == NO_TICK ? run_tick_time(run, run->next_tick) : MIN(run->poll.retry_ns, run->poll.deadline_ns);
    schedule_set(&fleet->schedule, &vehicle->wakeup, due);
}

void polling_begin(struct fleet *fleet, struct vehicle *vehicle, int64_t at_ns)
{
    vehicle->run.origin_ns = at_ns;
    vehicle->run.poll = (struct poll){.tick = 0, .retry_ns = at_ns, .deadline_ns = NEVER};
    polling_arm(fleet, vehicle);
}

/* Grows with the time already waited. Polls of tick 0 are far apart, so that a reply belongs to the last of them. */
static int64_t retry_delay(const struct run *run, int64_t now)
{
    int64_t step = run_model(run)->step_ns;
    int64_t backoff = (now - run_tick_time(run, run->poll.tick)) / 4;
    if (run->phase == RUN_RUNNING)
        return MAX(MIN(step / SENDS_PER_TICK + 1, MAX_FIRST_RETRY_NS), backoff);
    return MAX(MIN(MAX(step, MIN_START_RETRY_NS), MAX_FIRST_RETRY_NS), MIN(backoff, MAX_START_RETRY_NS));
}

static void poll_send(struct fleet *fleet, struct vehicle *vehicle, int64_t now)
{
    struct run *run = &vehicle->run;
    enum delivery delivery = run_notify(fleet, vehicle, (struct notice){.kind = NOTICE_POLL, .tick = run->poll.tick});
    if (delivery != DELIVERY_NONE) {
        run->sent_ns = now;
        run->polls = MAX(run->polls, 1);
    }
    run->poll.retry_ns = now + retry_delay(run, now);
    polling_arm(fleet, vehicle);
}

void polling_repeat(struct fleet *fleet, struct vehicle *vehicle)
{
    if (vehicle->run.poll.tick != NO_TICK && !vehicle->run.poll.gathered)
        poll_send(fleet, vehicle, fleet_now(fleet));
}

static void poll_count_miss(struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    if (run->misses < MISSES_UNTIL_LOST)
        run->misses++;
    if (vehicle->link != LINK_LOST)
        run_set_link(fleet, vehicle, run->misses == MISSES_UNTIL_LOST ? LINK_LOST : LINK_LATE);
}

static void poll_open(struct fleet *fleet, struct vehicle *vehicle, int64_t now)
{
    struct run *run = &vehicle->run;
    int64_t step = run_model(run)->step_ns;
    if (now - run_tick_time(run, run->next_tick) >= MAX(step, MIN_OVERDUE_NS)) {
        /* We were stalled. The ticks that have gone by are lost samples, and polling goes on from the present one. */
        deciding_take(fleet, vehicle, (now - run->origin_ns) / step - 1, &(struct observation){0}, true);
        if (!vehicle_is_active(vehicle) || run->search || run_tick_time(run, run->next_tick) > now)
            return;
    }
    int64_t patience = run->misses > 0 ? step / 2 : MAX(step / 2, MIN_PATIENCE_NS);
    run->poll.tick = run->next_tick;
    run->poll.deadline_ns = MAX(run_tick_time(run, run->next_tick + 1), now + patience);
    run->polls++;
    poll_send(fleet, vehicle, now);
}

bool polling_is_complete(const struct run *run, uint32_t reported)
{
    uint32_t expected = run->usual_variables ? run->usual_variables : (1U << run_model(run)->state_count) - 1;
    return (expected & ~reported) == 0;
}

void polling_conclude(struct fleet *fleet, struct vehicle *vehicle, struct observation observation)
{
    struct run *run = &vehicle->run;
    int64_t tick = run->poll.tick;
    bool complete = polling_is_complete(run, observation.reported);
    free(run->poll.gathered);
    run->poll = (struct poll){.tick = NO_TICK};
    run->usual_variables |= observation.reported;
    if (!observation.reported)
        poll_count_miss(fleet, vehicle);
    deciding_take(fleet, vehicle, tick, &observation, complete);
}

static void poll_retry(struct fleet *fleet, struct vehicle *vehicle, int64_t now)
{
    const struct run *run = &vehicle->run;
    if (run->phase == RUN_STARTING && run->polls > 0)
        poll_count_miss(fleet, vehicle);
    else if (run->phase == RUN_RUNNING && vehicle->link == LINK_OK)
        run_set_link(fleet, vehicle, LINK_LATE);
    poll_send(fleet, vehicle, now);
}

void polling_wake(struct fleet *fleet, struct vehicle *vehicle, int64_t now)
{
    const struct poll *poll = &vehicle->run.poll;
    if (poll->tick == NO_TICK)
        poll_open(fleet, vehicle, now);
    else if (now >= poll->deadline_ns)
        polling_conclude(fleet, vehicle, poll->gathered ? *poll->gathered : (struct observation){0});
    else
        poll_retry(fleet, vehicle, now);
}

void polling_resume(struct fleet *fleet, struct vehicle *vehicle)
{
    const struct run *run = &vehicle->run;
    polling_arm(fleet, vehicle);
    if (!vehicle->spec->sleep_notice || run->poll.tick != NO_TICK)
        return;
    /* Rounded down: the vehicle must be awake by the time of the poll. */
    int64_t sleep_ms = MAX(run_tick_time(run, run->next_tick) - fleet_now(fleet), 0) / MILLISECOND;
    if (sleep_ms > 0 || run->misses == 0)
        run_notify(fleet, vehicle, (struct notice){.kind = NOTICE_SLEEP, .sleep_ms = sleep_ms});
}
