/* What the fleet makes of word from a vehicle: samples, greetings, and connections that come and go. */
#include "daemon/fleet/polling.h"
#include "daemon/fleet/replies.h"
#include "daemon/fleet/run.h"
#include "daemon/fleet/unasked.h"

/* A HELLO this soon after a POLL or DONE has most likely crossed it on the way. */
static const int64_t CROSSING_NS = 50 * MILLISECOND;

bool fleet_take_sample(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    if (!vehicle_is_active(vehicle) || !sample->reported)
        return false;
    return sample->tick == NO_TICK ? unasked_take(fleet, vehicle, sample) : replies_take(fleet, vehicle, sample);
}

bool fleet_take_reading(struct fleet *fleet, struct vehicle *vehicle, const struct dated_reading *reading)
{
    if (!vehicle_is_active(vehicle) || !reading->reported ||
        (reading->is_partial && vehicle->run.phase == RUN_STARTING))
        return false;
    struct sample sample = {.tick = NO_TICK, .arrival = reading->taken, .reported = reading->reported};
    memcpy(sample.values, reading->values, sizeof sample.values);
    return replies_take_dated(fleet, vehicle, &sample) || unasked_take(fleet, vehicle, &sample);
}

void fleet_note_link_fault(struct vehicle *vehicle, struct link_fault fault)
{
    vehicle->fault = fault;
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
