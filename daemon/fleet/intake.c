/* Passes what the links and the workers bring on to the vehicles' runs. */
#include "daemon/fleet/record.h"
#include "daemon/runs/timing.h"

int64_t vehicle_poll_time(const struct vehicle *vehicle, int64_t poll)
{
    return run_poll_time(&vehicle->run, poll);
}

bool fleet_take_reading(struct fleet *fleet, struct vehicle *vehicle, const struct dated_reading *reading)
{
    if (!vehicle_is_active(vehicle))
        return false;
    bool is_used = run_take_reading(&vehicle->run, &fleet->runs, reading);
    record_follow_run(fleet, vehicle);
    return is_used;
}

void fleet_note_link_fault(struct vehicle *vehicle, struct link_fault fault)
{
    vehicle->fault = fault;
}

void fleet_note_hello(struct fleet *fleet, struct vehicle *vehicle, bool moved)
{
    const struct run_status *status = &vehicle->run.status;
    run_note_contact(&vehicle->run, &fleet->runs, moved);
    if (vehicle_is_active(vehicle))
        record_follow_run(fleet, vehicle);
    else if ((status->phase == RUN_FINISHED || (status->phase == RUN_STOPPED && status->polls > 0)) &&
             (moved || fleet_now(fleet) - vehicle->record.done_ns >= CROSSING_NS))
        record_send_done(fleet, vehicle);
}

void fleet_note_connection(struct fleet *fleet, struct vehicle *vehicle, bool connected)
{
    if (vehicle_is_done(vehicle)) {
        /* The link stays as the run left it: hanging up after DONE is no fault. */
        if (connected && !vehicle->record.done_delivered)
            record_send_done(fleet, vehicle);
    } else if (connected) {
        fleet_note_hello(fleet, vehicle, true);
    } else {
        run_note_disconnection(&vehicle->run, &fleet->runs);
    }
}

struct search *fleet_next_search(struct fleet *fleet)
{
    struct search *search = STAILQ_FIRST(&fleet->searches);
    if (!search)
        return NULL;
    STAILQ_REMOVE_HEAD(&fleet->searches, queue);
    overload_note_delay(&fleet->runs.overload, search->begun_ns, fleet_now(fleet));
    return search;
}

void fleet_finish_search(struct fleet *fleet, struct search *search)
{
    struct run *run = search->run;
    struct catalog *catalog = search->catalog;
    run_finish_search(search, &fleet->runs);
    if (run)
        record_follow_run(fleet, vehicle_of(run));
    catalog_release(catalog);
}
