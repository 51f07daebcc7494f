#include "daemon/fleet/saving.h"

#include <stdio.h>
#include <sys/param.h>

#include "daemon/fleet/docket.h"
#include "daemon/fleet/record.h"
#include "daemon/fleet/roster.h"

void fleet_attach_ledger(struct fleet *fleet, struct ledger *ledger, int64_t last_seq)
{
    fleet->ledger = ledger;
    journal_hold(&fleet->journal, last_seq, roster_journal_size(fleet, fleet->vehicle_count));
}

void fleet_publish(struct fleet *fleet, int64_t seq)
{
    fleet->journal.published_seq = seq;
    while (!STAILQ_EMPTY(&fleet->unannounced) && STAILQ_FIRST(&fleet->unannounced)->record.last_seq <= seq) {
        struct vehicle *vehicle = STAILQ_FIRST(&fleet->unannounced);
        STAILQ_REMOVE_HEAD(&fleet->unannounced, queue);
        record_announce(fleet, vehicle);
    }
}

void fleet_enter_all(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        if (fleet->vehicles[i]->run.status.phase == RUN_IDLE)
            continue;
        fleet->vehicles[i]->record.checkpoint_age = CHECKPOINT_DECISIONS;
        record_save(fleet, fleet->vehicles[i]);
    }
}

/*
 * The monitor is deterministic, so the stored samples bring it to where it was. A checkpoint that cannot be used leaves
 * a new monitor, to which the ticks before the samples are unobserved. Completes `status`. NULL if memory runs out.
 */
static struct search *samples_gather(struct fleet *fleet, const struct saved_run *saved,
                                     const struct ledger_sample *samples, size_t count, struct run_status *status)
{
    struct search *search = search_new(count + 1);
    if (!search)
        return NULL;
    const struct ledger_checkpoint *checkpoint = saved->checkpoint;
    if (checkpoint)
        search->monitor =
            monitor_resume(saved->task, fleet->runs.workspace, checkpoint->bytes, checkpoint->size, &search->decision);
    if (checkpoint && search->monitor &&
        checkpoint->off_model.variable < task_get_spec(saved->task)->model->state_count) {
        status->off_model = checkpoint->off_model;
        status->off_model_count = checkpoint->off_model_count;
    }
    int64_t last_tick = search->monitor ? search->decision.tick : NO_TICK;
    for (const struct ledger_sample *at = samples; at < samples + count; at++) {
        if (at->tick <= last_tick)
            continue;
        search->samples[search->count++] = (struct tick_sample){.tick = at->tick, .observation = at->observation};
        status->polls = MAX(status->polls, at->polls);
        last_tick = at->tick;
    }
    /* A long silence leaves no samples, but what was published during it stands. */
    if (saved->tick > MAX(last_tick, 0))
        search->samples[search->count++] = (struct tick_sample){.tick = saved->tick};
    return search;
}

bool fleet_restore(struct fleet *fleet, const struct saved_run *saved, const struct ledger_sample *samples,
                   size_t count)
{
    struct vehicle *vehicle = fleet_find(fleet, saved->spec->name);
    if (!vehicle)
        vehicle = roster_add_retired(fleet, saved->catalog, saved->spec);
    if (!vehicle || !record_prepare(fleet, vehicle, saved->catalog, saved->spec->name, saved->task))
        return false;
    struct run_record *record = &vehicle->record;
    record->id = saved->id;
    record->last_seq = saved->last_seq;
    record->open_verdict = verdict_is_final(saved->verdict) ? VERDICT_PENDING : saved->verdict;
    record->checkpoint_age = (uint16_t)MIN(count, CHECKPOINT_DECISIONS);
    snprintf(record->token, sizeof record->token, "%s", saved->token);
    struct run_status status = {.origin_ns = saved->origin_ns,
                                .tick = saved->tick,
                                .polls = saved->polls,
                                .phase = saved->phase,
                                .verdict = saved->verdict};
    bool resumes = saved->phase == RUN_RUNNING && !saved->orphaned;
    struct search *search = resumes ? samples_gather(fleet, saved, samples, count, &status) : NULL;
    if (resumes && !search)
        return false;
    run_restore(&vehicle->run, &status, search, fleet_now(fleet));
    if (saved->reason && !saved->orphaned)
        docket_restore(fleet, vehicle, saved->reason, saved->reason_clauses);
    if (saved->orphaned && vehicle_is_active(vehicle))
        record_stop(fleet, vehicle);
    else
        record_follow_run(fleet, vehicle);
    return true;
}
