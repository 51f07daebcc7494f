/* What the fleet makes of word from a vehicle: samples, greetings, and connections that come and go. */
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/backlog.h"
#include "daemon/fleet/deciding.h"
#include "daemon/fleet/polling.h"
#include "daemon/fleet/run.h"

/* A HELLO this soon after a POLL or DONE has most likely crossed it on the way. */
static const int64_t CROSSING_NS = 50 * MILLISECOND;
static const int64_t MAX_GATHER_NS = SECOND;

/* Adds the variables that are new, so that a duplicate changes nothing. False if there were none. */
static bool observation_extend(struct observation *observation, const struct task *task, const struct sample *sample)
{
    uint32_t before = observation->reported;
    for (int i = 0; i < MAX_STATES; i++)
        if (sample->reported & ~before & (1U << i))
            observation_add(observation, task, i, sample->values[i], 0);
    return observation->reported != before;
}

/* Keeps a reply for later: the rest of it may follow on other lines, or a search still has the monitor. */
static bool reply_hold(struct fleet *fleet, struct vehicle *vehicle, const struct observation *observation)
{
    struct run *run = &vehicle->run;
    struct poll *poll = &run->poll;
    if (!poll->gathered)
        poll->gathered = malloc(sizeof *poll->gathered);
    if (!poll->gathered)
        return false;
    *poll->gathered = *observation;
    bool complete = polling_is_complete(run, observation->reported);
    int64_t wait = complete ? 0 : MIN(run_model(run)->step_ns / 2, MAX_GATHER_NS);
    poll->deadline_ns = MIN(poll->deadline_ns, run->sampled_ns + wait);
    poll->retry_ns = NEVER;
    polling_arm(fleet, vehicle);
    return true;
}

static bool reply_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    struct run *run = &vehicle->run;
    struct observation observation = run->poll.gathered ? *run->poll.gathered : (struct observation){0};
    if (run->polls == 0 || !observation_extend(&observation, run->task, sample))
        return false;
    run_set_link(fleet, vehicle, LINK_OK);
    run->misses = 0;
    run->sampled_ns = fleet_now(fleet);
    if (run->phase == RUN_STARTING) {
        run->phase = RUN_RUNNING;
        run->origin_ns = run->sent_ns;
    }
    if (run->search || !polling_is_complete(run, observation.reported))
        return reply_hold(fleet, vehicle, &observation);
    polling_conclude(fleet, vehicle, observation);
    return true;
}

static bool late_reply_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    struct run *run = &vehicle->run;
    if (!run->backlog || sample->tick > run->taken_tick)
        return false;
    backlog_trim(run->backlog, fleet->workspace);
    struct step *step = backlog_entry(run->backlog, sample->tick);
    if (!step || !observation_extend(&step->observation, run->task, sample))
        return false;
    step->fresh = true;
    run->backlog->dirty = true;
    run->sampled_ns = fleet_now(fleet);
    run->usual_variables |= step->observation.reported;
    if (run->misses > 0) {
        run->misses = 1;
        run_set_link(fleet, vehicle, LINK_LATE);
    }
    if (!run->search)
        deciding_revise(fleet, vehicle);
    return true;
}

bool fleet_take_sample(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    if (!vehicle_is_active(vehicle) || !sample->reported)
        return false;
    if (sample->tick == vehicle->run.poll.tick)
        return reply_take(fleet, vehicle, sample);
    return late_reply_take(fleet, vehicle, sample);
}

/* Only a sample makes the link of a running vehicle good again while polls are going unanswered. */
static void link_note_contact(struct fleet *fleet, struct vehicle *vehicle)
{
    if (!vehicle_is_active(vehicle) || (vehicle->run.misses == 0 && vehicle->link == LINK_LOST))
        run_set_link(fleet, vehicle, LINK_OK);
}

void fleet_note_hello(struct fleet *fleet, struct vehicle *vehicle, bool moved)
{
    const struct run *run = &vehicle->run;
    link_note_contact(fleet, vehicle);
    if (!moved && run->polls > 0 && fleet_now(fleet) - run->sent_ns < CROSSING_NS)
        return;
    if (vehicle_is_active(vehicle))
        polling_repeat(fleet, vehicle);
    else if (run->phase == RUN_FINISHED || (run->phase == RUN_STOPPED && run->polls > 0))
        run_send_done(fleet, vehicle);
}

void fleet_note_connection(struct fleet *fleet, struct vehicle *vehicle, bool connected)
{
    const struct run *run = &vehicle->run;
    if (run_phase_is_over(run->phase)) {
        /* The link stays as the run left it: hanging up after DONE is no fault. */
        if (connected && !run->done_delivered)
            run_send_done(fleet, vehicle);
    } else if (!connected) {
        run_set_link(fleet, vehicle, LINK_LOST);
    } else {
        link_note_contact(fleet, vehicle);
        if (vehicle_is_active(vehicle))
            polling_repeat(fleet, vehicle);
    }
}
