#include "daemon/fleet/polling.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/deciding.h"
#include "daemon/fleet/feed.h"
#include "daemon/fleet/run.h"
#include "daemon/fleet/unasked.h"

enum {
    SENDS_PER_TICK = 3,
    MAX_SHEDS = 2,         /* in a row, for one vehicle */
    SHED_STEP_DIVISOR = 5, /* a poll that is late by less than this part of a step is blurred too little to give up */
};

/* A tick can be shorter than the jitter of an operating system. These floors keep that from being read as loss. */
static const int64_t MIN_PATIENCE_NS = 200 * MILLISECOND; /* for the reply of a vehicle that has been answering */
static const int64_t GRACE_NS = 100 * MILLISECOND;        /* within which a poll is on time, and is not repeated */

static const int64_t SHED_AFTER_NS = 250 * MILLISECOND; /* of late polls on end; a mere stall is soon caught up with */

static const int64_t MAX_FIRST_RETRY_NS = SECOND;
static const int64_t MIN_START_RETRY_NS = 500 * MILLISECOND;
static const int64_t MAX_START_RETRY_NS = 5 * SECOND;

/* When unasked samples stand in for the open poll's reply, in place of a repeat. NEVER if there are none. */
static int64_t poll_stand_in_time(const struct run *run)
{
    return MAX(unasked_due(run, run->poll.tick), run->poll.retry_ns);
}

static int64_t polling_due(const struct run *run)
{
    if (run->poll.tick == NO_TICK)
        return MIN(run_tick_time(run, run->next_tick), unasked_due(run, run->next_tick - 1));
    int64_t stand_in = poll_stand_in_time(run);
    return MIN(stand_in == NEVER ? run->poll.retry_ns : stand_in, run->poll.deadline_ns);
}

/* A sleep of max_sleep ended by rule. A shorter one ended because danger could be that near. */
static enum lane polling_lane(const struct vehicle *vehicle)
{
    const struct run *run = &vehicle->run;
    if (run->sheds > 0 && run->verdict == VERDICT_FEASIBLE) /* overload cut this sleep short, not danger */
        return vehicle->wakeup.lane;
    int64_t sleep = run->next_tick - run->verdict_tick;
    bool rested = (run->verdict == VERDICT_FEASIBLE || sleep > 1) && sleep >= task_get_spec(run->task)->max_sleep;
    return rested || run->phase == RUN_STARTING ? LANE_ROUTINE : LANE_URGENT;
}

void polling_arm(struct fleet *fleet, struct vehicle *vehicle)
{
    if (!vehicle->run.search)
        schedule_set(&fleet->schedule, &vehicle->wakeup, polling_lane(vehicle), polling_due(&vehicle->run));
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
    /* A repeat blurs the reply, so one that is merely as slow as the last is waited for. */
    int64_t usual = MAX(GRACE_NS, run->poll.sends > 1 ? 0 : MIN(run->round_trip_ns * 5 / 4, step * 3 / 4));
    if (run->phase == RUN_RUNNING)
        return MAX(MIN(step / SENDS_PER_TICK + 1, MAX_FIRST_RETRY_NS), MAX(usual, backoff));
    return MAX(MIN(MAX(step, MIN_START_RETRY_NS), MAX_FIRST_RETRY_NS), MIN(backoff, MAX_START_RETRY_NS));
}

static void poll_send(struct fleet *fleet, struct vehicle *vehicle, int64_t now)
{
    struct run *run = &vehicle->run;
    enum delivery delivery = run_notify(fleet, vehicle, (struct notice){.kind = NOTICE_POLL, .tick = run->poll.tick});
    if (delivery != DELIVERY_NONE) {
        int64_t lateness = run->phase == RUN_RUNNING ? now - run_tick_time(run, run->poll.tick) : 0;
        if (run->poll.sends > 0 || lateness > GRACE_NS)
            run->poll.slip_ns = MAX(run->poll.slip_ns, lateness);
        fleet->tally.polls_sent += run->poll.sends == 0;
        fleet->tally.polls_repeated += run->poll.sends > 0;
        run->poll.sends += run->poll.sends < UINT8_MAX;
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
    fleet->tally.polls_missed++;
    if (run->misses < MISSES_UNTIL_LOST)
        run->misses++;
    if (vehicle->link != LINK_LOST)
        run_set_link(fleet, vehicle, run->misses == MISSES_UNTIL_LOST ? LINK_LOST : LINK_LATE);
}

static int64_t poll_deadline(const struct run *run, int64_t now)
{
    int64_t step = run_model(run)->step_ns;
    int64_t patience = run->misses > 0 ? step / 2 : MAX(step / 2, MIN_PATIENCE_NS);
    return MAX(run_tick_time(run, run->poll.tick + 1), now + patience);
}

void polling_start_unasked(struct fleet *fleet, struct vehicle *vehicle, int64_t time_ns)
{
    struct run *run = &vehicle->run;
    int64_t now = fleet_now(fleet);
    int64_t since_poll = run->poll.sends > 0 ? llabs(time_ns - run->sent_ns) : 0;
    bool crossed = run->poll.sends > 0 && since_poll <= MIN(run_model(run)->step_ns / 4, GRACE_NS);
    vehicle->link = LINK_OK;
    run->misses = 0;
    run->phase = RUN_RUNNING;
    run->origin_ns = crossed ? run->sent_ns : time_ns;
    run->poll.deadline_ns = poll_deadline(run, now);
    run->poll.retry_ns = now + retry_delay(run, now);
    if (crossed)
        return;
    /* A vehicle that does answer should see tick 0 when it falls. Its reply may yet be to the poll before. */
    run->poll.slip_ns = since_poll;
    poll_send(fleet, vehicle, now);
}

static void lateness_note(struct fleet *fleet, int64_t due, int64_t now)
{
    histogram_add(&fleet->tally.poll_lateness, now - due);
    if (now - MAX(due, fleet->began_ns) <= GRACE_NS)
        return;
    if (now - fleet->late_ns > GRACE_NS)
        fleet->late_since_ns = now;
    fleet->late_ns = now;
}

/*
 * A late poll gives a blurred sample, and so a short sleep and more polls: if all were sent, overload would feed
 * itself. Giving up those that are late lets the others be punctual.
 */
static bool poll_is_to_shed(const struct fleet *fleet, const struct run *run, int64_t now)
{
    int64_t lateness = now - run_tick_time(run, run->next_tick);
    return fleet->late_ns == now && now - fleet->late_since_ns > SHED_AFTER_NS && run->sheds < MAX_SHEDS &&
           !run->feed && lateness > MAX(GRACE_NS, run_model(run)->step_ns / SHED_STEP_DIVISOR);
}

static void poll_open(struct fleet *fleet, struct vehicle *vehicle, int64_t now)
{
    struct run *run = &vehicle->run;
    int64_t step = run_model(run)->step_ns;
    bool stalled = now - run_tick_time(run, run->next_tick) >= MAX(step, GRACE_NS);
    if (stalled ? unasked_due(run, (now - run->origin_ns) / step - 1) != NEVER : unasked_spare_poll(fleet, run)) {
        unasked_decide(fleet, vehicle);
        return;
    }
    lateness_note(fleet, run_tick_time(run, run->next_tick), now);
    bool shed = poll_is_to_shed(fleet, run, now);
    run->sheds = shed ? run->sheds + 1 : 0;
    if (stalled || shed) {
        fleet->tally.polls_missed++;
        /* The ticks that have gone by are lost samples, and polling goes on from the next, with no grace. */
        deciding_take(fleet, vehicle, &(struct step){.tick = (now - run->origin_ns) / step - (shed ? 0 : 1)}, NULL);
        if (!vehicle_is_active(vehicle) || run->search || run_tick_time(run, run->next_tick) > now)
            return;
    }
    run->poll.tick = run->next_tick;
    run->poll.slip_ns = stalled ? now - run_tick_time(run, run->next_tick) : 0;
    run->poll.deadline_ns = poll_deadline(run, now);
    run->polls++;
    poll_send(fleet, vehicle, now);
}

bool polling_is_complete(const struct run *run, uint32_t reported)
{
    uint32_t usual = run->recent_variables[0] | run->recent_variables[1];
    uint32_t expected = usual ? usual : (1U << run_model(run)->state_count) - 1;
    return (expected & ~reported) == 0;
}

void polling_close(struct fleet *fleet, struct vehicle *vehicle, struct step *reply)
{
    struct run *run = &vehicle->run;
    struct question question = {reply->tick, run->poll.slip_ns};
    bool settled = polling_is_complete(run, reply->replied) && (reply->tick > 0 || run->start_echoes == 0);
    free(run->poll.gathered);
    run->poll = (struct poll){.tick = NO_TICK};
    if (run->feed && run->feed->tick == reply->tick)
        feed_observe(run->feed, &reply->observation);
    if (reply->observation.reported) {
        run->recent_variables[1] = run->recent_variables[0];
        run->recent_variables[0] = reply->replied ? reply->replied : reply->observation.reported;
    } else {
        poll_count_miss(fleet, vehicle);
    }
    deciding_take(fleet, vehicle, reply, settled ? NULL : &question);
}

void polling_conclude(struct fleet *fleet, struct vehicle *vehicle)
{
    const struct poll *poll = &vehicle->run.poll;
    struct step reply = poll->gathered ? *poll->gathered : (struct step){.tick = poll->tick};
    polling_close(fleet, vehicle, &reply);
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
    const struct run *run = &vehicle->run;
    if (run->poll.tick == NO_TICK && unasked_due(run, run->next_tick - 1) <= now)
        unasked_decide(fleet, vehicle);
    else if (run->poll.tick == NO_TICK)
        poll_open(fleet, vehicle, now);
    else if (now >= MIN(run->poll.deadline_ns, poll_stand_in_time(run)))
        polling_conclude(fleet, vehicle);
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
