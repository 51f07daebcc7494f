#include "daemon/fleet/watch_events.h"

struct event watch_describe(const struct fleet *fleet, const struct watch *watch, enum event_kind kind)
{
    const struct run_status *status = &watch->run.status;
    struct event event = {
        .kind = kind,
        .time_ns = fleet->host.wall_ns(fleet->host.context),
        .summary = watch_summarise(watch, status),
        .basis.open_clauses = status->open_clauses,
    };
    if (kind == EVENT_OFF_MODEL) {
        event.summary.tick = status->off_model.tick;
        event.off_model = status->off_model;
    }
    return event;
}

static void event_save(struct fleet *fleet, const struct watch *watch, const struct event *event)
{
    const struct run_record *record = &watch->record;
    if (!fleet->changes)
        return;
    change_set_add_update(
        fleet->changes,
        &(struct run_update){.event = *event,
                             .task = record->task,
                             .compiled = record->compiled,
                             .run_id = record->id,
                             .last_seq = record->last_seq,
                             .origin_ns = watch->run.status.origin_ns,
                             .phase = watch->run.status.phase,
                             .is_own_task = record->is_own_task,
                             .is_only_watch = !watch->vehicle->watches->next,
                             .incident = watch->incident ? watch->incident->summary : (struct incident_summary){0}});
}

void watch_publish(struct fleet *fleet, struct watch *watch, struct event event)
{
    event_ring_append(&fleet->events, &event, watch->record.task);
    event.seq = watch->record.last_seq = fleet->events.last_seq;
    event_save(fleet, watch, &event);
}

void watch_save(struct fleet *fleet, const struct watch *watch)
{
    struct event state = watch_describe(fleet, watch, EVENT_VERDICT);
    event_save(fleet, watch, &state);
}

void watch_save_removal(struct fleet *fleet, const struct watch *watch)
{
    if (fleet->changes && watch->record.task)
        change_set_add_removal(fleet->changes, watch->vehicle->name, watch->record.task);
}
