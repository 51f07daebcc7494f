#include "daemon/fleet/docket.h"

#include <stdlib.h>

#include "daemon/fleet/run.h"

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
    struct run *run = &vehicle->run;
    run->reason = malloc(sizeof *run->reason);
    if (run->reason)
        *run->reason = (struct reason){.references = 1,
                                       .catalog = catalog_retain(run->catalog),
                                       .summary = vehicle_summarise(fleet, vehicle),
                                       .run_id = run->id};
    return run->reason;
}

/* A run that is over has no more use for its monitor, so keeping that takes no more memory than the run had. */
static struct reason *reason_open_on_monitor(const struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    if (!run->monitor || !reason_open(fleet, vehicle))
        return NULL;
    run->reason->monitor = vehicle_is_done(vehicle) ? run->monitor : monitor_clone(run->monitor);
    if (vehicle_is_done(vehicle))
        run->monitor = NULL;
    return run->reason;
}

void docket_note_verdict(struct fleet *fleet, struct vehicle *vehicle)
{
    struct docket *docket = &fleet->docket;
    struct run *run = &vehicle->run;
    reason_release(run->reason);
    run->reason = NULL;
    if (!fleet->host.runs_inquests || !verdict_needs_reason(run->verdict))
        return;
    bool has_room = docket->queued_count < MAX_QUEUED && !fleet_is_overloaded(fleet);
    struct reason *reason = has_room || vehicle_is_done(vehicle) ? reason_open_on_monitor(fleet, vehicle) : NULL;
    if (!reason || !has_room) {
        fleet->tally.reasons_skipped++;
        return;
    }
    reason_retain(reason)->stage = REASON_QUEUED;
    TAILQ_INSERT_TAIL(&docket->queued, reason, queue);
    docket->queued_count++;
}

void docket_restore(struct fleet *fleet, struct vehicle *vehicle, const char *text, uint64_t clauses)
{
    reason_settle(reason_open(fleet, vehicle), text, clauses & vehicle->run.open_clauses);
}

bool fleet_hasten_reason(struct fleet *fleet, struct vehicle *vehicle)
{
    struct docket *docket = &fleet->docket;
    struct run *run = &vehicle->run;
    if (!fleet->host.runs_inquests || !verdict_needs_reason(run->verdict))
        return false;
    struct reason *reason = run->reason ? run->reason : reason_open_on_monitor(fleet, vehicle);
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
    return reason->summary.verdict == VERDICT_UNCERTAIN && (!vehicle || vehicle->run.reason != reason);
}

struct reason *docket_take(struct fleet *fleet)
{
    for (struct reason *reason = docket_pop(&fleet->docket); reason; reason = docket_pop(&fleet->docket)) {
        bool is_wanted = reason->stage == REASON_HASTENED || !fleet_is_overloaded(fleet);
        if (is_wanted && !reason_is_outdated(fleet, reason)) {
            reason->stage = REASON_UNDER_WAY;
            return reason;
        }
        fleet->tally.reasons_skipped++;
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
        fleet->tally.reasons_skipped++;
    reason_release(reason);
}
