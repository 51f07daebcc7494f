#include "daemon/fleet/vehicle_run.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"
#include "daemon/fleet/run_samples.h"
#include "daemon/fleet/vehicle_reason.h"

/* DONE has no acknowledgement, so where it may have been lost it is repeated a few times. */
enum {
    DONE_SENDS = 3
};

static struct event event_describe(const struct fleet *fleet, const struct vehicle *vehicle, enum event_kind kind)
{
    const struct run_status *status = &vehicle->run.status;
    struct event event = {
        .kind = kind,
        .time_ns = fleet->host.wall_ns(fleet->host.context),
        .summary = vehicle_summarise(fleet, vehicle, status),
        .basis.open_clauses = status->open_clauses,
    };
    if (kind == EVENT_OFF_MODEL) {
        event.summary.tick = status->off_model.tick;
        event.off_model = status->off_model;
    }
    return event;
}

static void event_save(struct fleet *fleet, const struct vehicle *vehicle, const struct event *event)
{
    const struct run_record *record = &vehicle->record;
    const struct run_status *status = &vehicle->run.status;
    if (fleet->changes)
        change_set_add_update(fleet->changes, &(struct run_update){*event, record->compiled, record->id,
                                                                   record->last_seq, status->origin_ns, status->phase});
}

/* Appends an event to the ring and to the change set. With a store, readers see it only after fleet_publish(). */
static void event_publish(struct fleet *fleet, struct vehicle *vehicle, enum event_kind kind)
{
    struct event event = event_describe(fleet, vehicle, kind);
    event_ring_append(&fleet->events, &event, vehicle->record.compiled);
    event.seq = vehicle->record.last_seq = fleet->events.last_seq;
    event_save(fleet, vehicle, &event);
}

void vehicle_run_save(struct fleet *fleet, const struct vehicle *vehicle)
{
    struct event state = event_describe(fleet, vehicle, EVENT_VERDICT);
    event_save(fleet, vehicle, &state);
}

static enum delivery notice_send(struct fleet *fleet, struct vehicle *vehicle, struct notice notice)
{
    notice.vehicle = vehicle->spec->name;
    notice.run = vehicle->record.token;
    return fleet->host.send(fleet->host.context, vehicle, &notice);
}

static bool host_send_poll(struct run_host *host, struct run *run, int64_t tick)
{
    struct notice poll = {.kind = NOTICE_POLL, .tick = tick};
    return notice_send(fleet_of(host), vehicle_of(run), poll) != DELIVERY_NONE;
}

static void host_send_sleep(struct run_host *host, struct run *run, int64_t sleep_ms)
{
    if (vehicle_of(run)->spec->sleep_notice)
        notice_send(fleet_of(host), vehicle_of(run), (struct notice){.kind = NOTICE_SLEEP, .sleep_ms = sleep_ms});
}

static void host_on_change(struct run_host *host, struct run *run, enum run_change change)
{
    static const enum event_kind kinds[] = {[RUN_CHANGED_VERDICT] = EVENT_VERDICT,
                                            [RUN_CHANGED_LINK] = EVENT_LINK,
                                            [RUN_CHANGED_OFF_MODEL] = EVENT_OFF_MODEL};
    struct vehicle *vehicle = vehicle_of(run);
    event_publish(fleet_of(host), vehicle, kinds[change]);
    if (change != RUN_CHANGED_VERDICT)
        return;
    if (!verdict_is_final(run->status.verdict))
        vehicle->record.open_verdict = run->status.verdict;
    vehicle_reason_note_verdict(fleet_of(host), vehicle);
}

static void host_on_sample(struct run_host *host, struct run *run, const struct tick_sample *sample)
{
    struct fleet *fleet = fleet_of(host);
    /*
     * A standing run's vehicle can stay lost for ever, so its empty samples are not kept. A restored run takes a tick
     * with no stored sample as unobserved, which comes to the same.
     */
    if (!sample->observation.reported && run->status.link == LINK_LOST && task_horizon(run->task) < 0)
        return;
    if (fleet->changes)
        stored_sample_pack(&fleet->changes->samples, vehicle_of(run)->record.id, sample->tick, run->status.polls,
                           &sample->observation);
    else
        run_samples_extend(fleet, vehicle_of(run), sample);
}

/*
 * Saves a checkpoint of a standing run when one is due. The monitor may have none to give, as when its last sample was
 * lost, and is then asked again at each decision. Meanwhile an empty checkpoint is saved at the usual interval, which
 * keeps the stored count of polls up to date.
 */
static void host_on_decision(struct run_host *host, struct run *run)
{
    struct change_set *changes = fleet_of(host)->changes;
    struct run_record *record = &vehicle_of(run)->record;
    vehicle_reason_note_decision(fleet_of(host), vehicle_of(run));
    if (!changes || task_horizon(run->task) >= 0 || ++record->checkpoint_age < CHECKPOINT_DECISIONS)
        return;
    struct stored_checkpoint checkpoint = {.run_id = record->id,
                                           .tick = run->status.tick,
                                           .polls = run->status.polls,
                                           .off_model_count = run->status.off_model_count,
                                           .off_model = run->status.off_model};
    checkpoint.size = monitor_checkpoint(run->monitor, checkpoint.bytes);
    if (checkpoint.size == 0 && record->checkpoint_age < 2 * CHECKPOINT_DECISIONS)
        return;
    buffer_add(&changes->checkpoints, &checkpoint, sizeof checkpoint);
    record->checkpoint_age = checkpoint.size > 0 ? 0 : CHECKPOINT_DECISIONS;
}

/* The job may outlive its run, so it takes a reference of its own to the config that holds the task. */
static void host_offload(struct run_host *host, struct decision_job *job)
{
    job->compiled = compiled_config_retain(vehicle_of(job->run)->record.compiled);
    STAILQ_INSERT_TAIL(&fleet_of(host)->jobs, job, queue);
}

static int64_t host_now_ns(struct run_host *host)
{
    return fleet_now(fleet_of(host));
}

void vehicle_run_init_host(struct run_host *host)
{
    *host = (struct run_host){.workspace = workspace_new(),
                              .overload.began_ns = NEVER,
                              .send_poll = host_send_poll,
                              .send_sleep = host_send_sleep,
                              .on_change = host_on_change,
                              .on_sample = host_on_sample,
                              .on_decision = host_on_decision,
                              .offload = host_offload,
                              .now_ns = host_now_ns};
}

void vehicle_run_destroy(struct vehicle *vehicle)
{
    run_release(&vehicle->run);
    reason_release(vehicle->record.reason);
    run_samples_discard(vehicle);
    compiled_config_release(vehicle->record.compiled);
}

bool vehicle_run_prepare(struct fleet *fleet, struct vehicle *vehicle, struct compiled_config *compiled,
                         const char *name, const struct task *task)
{
    struct run run = {.status.link = vehicle->run.status.link};
    if (!run_begin(&run, task, fleet_now(fleet)))
        return false;
    compiled_config_retain(compiled);
    vehicle_run_destroy(vehicle);
    vehicle->run = run;
    vehicle->record = (struct run_record){.compiled = compiled, .name = name};
    return true;
}

bool vehicle_run_begin(struct fleet *fleet, struct vehicle *vehicle, const struct task *task)
{
    struct run_record *record = &vehicle->record;
    if (!vehicle_run_prepare(fleet, vehicle, vehicle->compiled, vehicle->spec->name, task))
        return false;
    /* The run's id is the number of its EVENT_STARTED, which is appended below. */
    record->id = fleet->events.last_seq + 1;
    snprintf(record->token, sizeof record->token, "%016" PRIx64, random_bits(&fleet->tokens));
    run_plan_start(&vehicle->run, fleet_now(fleet));
    fleet->runs.counters.runs_started++;
    event_publish(fleet, vehicle, EVENT_STARTED);
    vehicle_run_reschedule(fleet, vehicle);
    return true;
}

void vehicle_run_send_done(struct fleet *fleet, struct vehicle *vehicle)
{
    struct run_record *record = &vehicle->record;
    if (record->unannounced)
        return;
    struct notice done = {.kind = NOTICE_DONE, .verdict = vehicle->run.status.verdict};
    record->done_delivered = notice_send(fleet, vehicle, done) == DELIVERY_STREAM;
    int64_t now = record->done_ns = fleet_now(fleet);
    if (record->done_repeats > 0)
        record->done_repeats--;
    bool repeat = record->done_repeats > 0 && !record->done_delivered;
    /*
     * A vehicle that repeats its task begins the next run one step after the first DONE; a further DONE does not put
     * that off. Any other vehicle is woken only to be sent DONE again.
     */
    if (!vehicle_is_to_repeat(fleet, vehicle))
        schedule_set(&fleet->schedule, &vehicle->wakeup, URGENCY_ROUTINE, repeat ? now + DONE_INTERVAL_NS : NEVER);
    else if (!vehicle->wakeup.place)
        schedule_set(&fleet->schedule, &vehicle->wakeup, URGENCY_ROUTINE,
                     now + vehicle_run_task(vehicle)->model->step_ns);
    if (!repeat && vehicle_is_retired(fleet, vehicle))
        fleet->sweep_ns = MIN(fleet->sweep_ns, now + RETIRED_SWEEP_DELAY_NS);
}

void vehicle_run_announce_end(struct fleet *fleet, struct vehicle *vehicle)
{
    vehicle->record.unannounced = false;
    vehicle->record.done_repeats = DONE_SENDS;
    vehicle_run_send_done(fleet, vehicle);
}

void vehicle_run_reschedule(struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    if (vehicle_is_active(vehicle)) {
        schedule_set(&fleet->schedule, &vehicle->wakeup, run_is_urgent(run) ? URGENCY_URGENT : URGENCY_ROUTINE,
                     run_due(run));
        return;
    }
    run_release(run);
    schedule_cancel(&fleet->schedule, &vehicle->wakeup);
    vehicle->record.unannounced = vehicle->record.last_seq > event_ring_last_published(&fleet->events);
    if (vehicle->record.unannounced)
        STAILQ_INSERT_TAIL(&fleet->unannounced, vehicle, queue);
    else
        vehicle_run_announce_end(fleet, vehicle);
}

void vehicle_run_stop(struct fleet *fleet, struct vehicle *vehicle)
{
    run_stop(&vehicle->run);
    fleet->runs.counters.verdicts[VERDICT_INCONCLUSIVE]++;
    event_publish(fleet, vehicle, EVENT_STOPPED);
    vehicle_reason_note_verdict(fleet, vehicle);
    vehicle_run_reschedule(fleet, vehicle);
}

void vehicle_run_stop_repeating(struct fleet *fleet, struct vehicle *vehicle)
{
    run_stop(&vehicle->run);
    vehicle_run_save(fleet, vehicle);
}
