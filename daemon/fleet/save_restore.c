#include "daemon/fleet/save_restore.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/incident.h"
#include "daemon/fleet/vehicle_list.h"
#include "daemon/fleet/watch_events.h"
#include "daemon/fleet/watch_list.h"
#include "daemon/fleet/watch_reason.h"
#include "daemon/fleet/watch_resume.h"
#include "daemon/fleet/watch_run.h"

void fleet_record_changes(struct fleet *fleet, struct change_set *changes, int64_t last_seq)
{
    fleet->changes = changes;
    event_ring_hold(&fleet->events, last_seq, vehicle_list_ring_size(fleet, fleet->watch_count));
}

void fleet_publish(struct fleet *fleet, int64_t seq)
{
    fleet->events.published_seq = seq;
    while (!STAILQ_EMPTY(&fleet->unannounced) && STAILQ_FIRST(&fleet->unannounced)->record.last_seq <= seq) {
        struct watch *watch = STAILQ_FIRST(&fleet->unannounced);
        STAILQ_REMOVE_HEAD(&fleet->unannounced, queue);
        watch_run_announce_end(fleet, watch);
    }
}

void fleet_save_all_runs(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        for (struct watch *watch = fleet->vehicles[i]->watches; watch; watch = watch->next) {
            /* Any checkpoint may have been lost too, so the run's next decision saves a new one. */
            watch->record.checkpoint_age = CHECKPOINT_DECISIONS;
            if (watch->record.task)
                watch_save(fleet, watch);
        }
    }
}

/* Until the run is resumed, nothing vouches for a verdict of `feasible`. False if memory runs out. */
static bool watch_keep_progress(struct watch *watch, const struct saved_run *saved, const struct stored_sample *samples,
                                size_t count)
{
    struct run_status *status = &watch->run.status;
    struct stored_progress *stored = watch->record.stored = malloc(sizeof *stored + count * sizeof *samples);
    if (!stored)
        return false;
    *stored = (struct stored_progress){.status = *status, .count = count};
    if (saved->checkpoint)
        stored->checkpoint = *saved->checkpoint;
    if (count > 0)
        memcpy(stored->samples, samples, count * sizeof *samples);
    watch->record.is_compiling = true;
    status->link = status->phase == RUN_RUNNING ? LINK_LATE : LINK_LOST; /* as run_restore() will have it */
    status->has_lapsed = status->verdict == VERDICT_FEASIBLE;
    status->verdict = status->has_lapsed ? VERDICT_UNCERTAIN : status->verdict;
    return true;
}

/* Until fleet_finish_restore() has sorted the watches out, a run takes any that is free, or a new one. */
static struct watch *vehicle_choose_watch(struct fleet *fleet, struct vehicle *vehicle, const char *task)
{
    struct watch *watch = vehicle_find_watch(vehicle, task);
    for (struct watch *other = vehicle->watches; other && !watch; other = other->next)
        watch = other->record.task ? NULL : other;
    return watch ? watch : watch_list_add(fleet, vehicle);
}

bool fleet_restore(struct fleet *fleet, const struct saved_run *saved, const struct stored_sample *samples,
                   size_t count)
{
    struct vehicle *vehicle = fleet_find(fleet, saved->spec->name);
    vehicle = vehicle ? vehicle : vehicle_list_add_retired(fleet, saved->compiled, saved->spec);
    struct watch *watch = vehicle ? vehicle_choose_watch(fleet, vehicle, saved->task->spec->name) : NULL;
    if (!watch)
        return false;
    watch_run_reset(fleet, watch, saved->task, saved->compiled);
    struct run_record *record = &watch->record;
    record->id = saved->id;
    record->last_seq = saved->last_seq;
    record->is_own_task =
        compiled_config_find_own_task(saved->compiled, saved->spec, saved->task->spec->name) != SIZE_MAX;
    record->must_restart = saved->cannot_resume;
    record->open_verdict = verdict_is_final(saved->verdict) ? VERDICT_PENDING : saved->verdict;
    record->checkpoint_age = (uint16_t)MIN(count, CHECKPOINT_DECISIONS);
    snprintf(record->token, sizeof record->token, "%s", saved->token);
    watch->run.status = (struct run_status){
        .origin_ns = saved->origin_ns,
        .tick = saved->tick,
        .polls = saved->polls,
        .open_clauses = saved->verdict == VERDICT_SATISFIED ? 0 : spec_all_clauses(saved->task->spec),
        .phase = saved->phase,
        .verdict = saved->verdict};
    /* Only a damaged row can say otherwise, and no monitor would stand behind its verdict. */
    if (!watch_is_active(watch) && !verdict_is_final(saved->verdict))
        watch->run.status.verdict = VERDICT_INCONCLUSIVE;
    if (watch_is_active(watch))
        return watch_keep_progress(watch, saved, samples, count);
    if (saved->reason && !saved->cannot_resume)
        watch_reason_restore(watch, saved->reason, saved->reason_clauses);
    if (saved->incident.start_ns && !saved->incident.end_ns)
        incident_open(fleet, watch, saved->incident);
    watch_run_reschedule(fleet, watch);
    return true;
}

struct run_changes fleet_finish_restore(struct fleet *fleet)
{
    struct run_changes changes = {0};
    for (size_t i = 0; i < fleet->vehicle_count; i++)
        watch_list_update(fleet, fleet->vehicles[i], &changes);
    return changes;
}
