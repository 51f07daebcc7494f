#include "daemon/fleet/docket.h"

#include <stdlib.h>

#include "daemon/fleet/record.h"

enum {
    MAX_QUEUED = 1024
};

void docket_init(struct docket *docket)
{
    TAILQ_INIT(&docket->queued);
    TAILQ_INIT(&docket->hastened);
    TAILQ_INIT(&docket->asked);
}

static struct reason *docket_pop(struct docket *docket)
{
    struct reason_queue *queue = TAILQ_EMPTY(&docket->hastened) ? &docket->queued : &docket->hastened;
    struct reason *reason = TAILQ_FIRST(queue);
    if (!reason)
        return NULL;
    TAILQ_REMOVE(queue, reason, queue);
    docket->queued_count -= queue == &docket->queued;
    return reason;
}

void docket_destroy(struct docket *docket)
{
    for (struct reason *reason = docket_pop(docket); reason; reason = docket_pop(docket))
        reason_release(reason);
}

/* Gives the run a shelved reason, unless memory runs out. */
static struct reason *reason_open(const struct fleet *fleet, struct vehicle *vehicle)
{
    struct run_record *record = &vehicle->record;
    record->reason = malloc(sizeof *record->reason);
    if (record->reason)
        *record->reason = (struct reason){.references = 1,
                                          .catalog = catalog_retain(record->catalog),
                                          .summary = vehicle_summarise(fleet, vehicle, &vehicle->run.status),
                                          .run_id = record->id};
    return record->reason;
}

/* A run that is over has no more use for its monitor, so keeping that takes no more memory than the run had. */
static struct reason *reason_open_on_monitor(const struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    struct reason *reason = run->monitor ? reason_open(fleet, vehicle) : NULL;
    if (!reason)
        return NULL;
    reason->awaits_sample = !monitor_had_sample(run->monitor);
    reason->monitor = vehicle_is_done(vehicle) ? run_take_monitor(run) : monitor_clone(run->monitor);
    return reason;
}

/* The monitor knows nothing of a verdict that has lapsed. */
static bool reason_is_wanted(const struct fleet *fleet, const struct run_status *status)
{
    return fleet->host.runs_inquests && verdict_needs_reason(status->verdict) && !status->has_lapsed;
}

void docket_note_verdict(struct fleet *fleet, struct vehicle *vehicle)
{
    struct docket *docket = &fleet->docket;
    reason_release(vehicle->record.reason);
    vehicle->record.reason = NULL;
    vehicle->record.has_lapsed = vehicle->run.status.has_lapsed;
    if (!reason_is_wanted(fleet, &vehicle->run.status))
        return;
    bool has_room = docket->queued_count < MAX_QUEUED && !fleet_is_overloaded(fleet);
    struct reason *reason = has_room || vehicle_is_done(vehicle) ? reason_open_on_monitor(fleet, vehicle) : NULL;
    if (!reason || !has_room) {
        fleet->runs.tally.reasons_skipped++;
        return;
    }
    reason_retain(reason)->stage = REASON_QUEUED;
    TAILQ_INSERT_TAIL(&docket->queued, reason, queue);
    docket->queued_count++;
}

void docket_note_decision(struct fleet *fleet, struct vehicle *vehicle)
{
    const struct reason *reason = vehicle->record.reason;
    if (vehicle->record.has_lapsed || (reason && reason->awaits_sample && monitor_had_sample(vehicle->run.monitor)))
        docket_note_verdict(fleet, vehicle);
}

void docket_restore(struct fleet *fleet, struct vehicle *vehicle, const char *text, uint64_t clauses)
{
    reason_settle(reason_open(fleet, vehicle), text, clauses & vehicle->run.status.open_clauses);
}

bool fleet_hasten_reason(struct fleet *fleet, struct vehicle *vehicle)
{
    struct docket *docket = &fleet->docket;
    if (!reason_is_wanted(fleet, &vehicle->run.status))
        return false;
    struct reason *reason = vehicle->record.reason ? vehicle->record.reason : reason_open_on_monitor(fleet, vehicle);
    if (!reason || reason->stage >= REASON_HASTENED)
        return reason && reason->stage != REASON_SETTLED;
    if (reason->stage == REASON_QUEUED) {
        TAILQ_REMOVE(&docket->queued, reason, queue);
        docket->queued_count--;
    } else {
        reason_retain(reason);
    }
    reason->stage = REASON_HASTENED;
    TAILQ_INSERT_TAIL(&docket->hastened, reason, queue);
    return true;
}

/* The reason for a doubt that has since been resolved would only mislead. */
static bool reason_is_outdated(const struct fleet *fleet, const struct reason *reason)
{
    const struct vehicle *vehicle = fleet_find(fleet, reason->summary.vehicle);
    return reason->summary.verdict == VERDICT_UNCERTAIN && (!vehicle || vehicle->record.reason != reason);
}

struct reason *docket_take(struct fleet *fleet)
{
    for (struct reason *reason = docket_pop(&fleet->docket); reason; reason = docket_pop(&fleet->docket)) {
        bool is_wanted = reason->stage == REASON_HASTENED || !fleet_is_overloaded(fleet);
        if (is_wanted && !reason_is_outdated(fleet, reason)) {
            reason->stage = REASON_UNDER_WAY;
            return reason;
        }
        fleet->runs.tally.reasons_skipped++;
        reason->stage = REASON_SHELVED;
        reason_release(reason);
    }
    return NULL;
}

/* The run's own last event stays what it was, so that its end is not announced any later. */
static void reason_publish(struct fleet *fleet, struct reason *reason)
{
    struct event event = {.kind = EVENT_EXPLAINED,
                          .time_ns = fleet->host.wall_ns(fleet->host.context),
                          .summary = reason->summary,
                          .grounds.reason = reason};
    journal_append(&fleet->journal, &event, reason->catalog);
    event.seq = fleet->journal.last_seq;
    if (fleet->ledger)
        ledger_add_entry(fleet->ledger,
                         &(struct ledger_entry){.event = event, .catalog = reason->catalog, .run_id = reason->run_id});
}

void docket_conclude(struct fleet *fleet, struct reason *reason, const struct explanation *explanation)
{
    reason_settle(reason, explanation ? explanation->text : NULL, explanation ? explanation->clauses : 0);
    if (reason->text && !reason_is_outdated(fleet, reason))
        reason_publish(fleet, reason);
    else
        fleet->runs.tally.reasons_skipped++;
    reason_release(reason);
}
