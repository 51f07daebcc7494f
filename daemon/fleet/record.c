#include "daemon/fleet/record.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/docket.h"
#include "daemon/fleet/trail.h"
#include "daemon/time_units.h"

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
        .grounds.open_clauses = status->open_clauses,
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
    if (fleet->ledger)
        ledger_add_entry(fleet->ledger, &(struct ledger_entry){*event, record->catalog, record->id, record->last_seq,
                                                               status->origin_ns, status->phase});
}

static void event_publish(struct fleet *fleet, struct vehicle *vehicle, enum event_kind kind)
{
    struct event event = event_describe(fleet, vehicle, kind);
    journal_append(&fleet->journal, &event, vehicle->record.catalog);
    event.seq = vehicle->record.last_seq = fleet->journal.last_seq;
    event_save(fleet, vehicle, &event);
}

void record_save(struct fleet *fleet, const struct vehicle *vehicle)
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
    docket_note_verdict(fleet_of(host), vehicle);
}

static void host_on_sample(struct run_host *host, struct run *run, const struct tick_sample *sample)
{
    struct fleet *fleet = fleet_of(host);
    /* A tick with no entry counts as unobserved too, so an endless silence need take no room. */
    if (!sample->observation.reported && run->status.link == LINK_LOST && task_horizon(run->task) < 0)
        return;
    if (fleet->ledger)
        stored_sample_pack(&fleet->ledger->samples, vehicle_of(run)->record.id, sample->tick, run->status.polls,
                           &sample->observation);
    else
        trail_extend(fleet, vehicle_of(run), sample);
}

static void host_on_decision(struct run_host *host, struct run *run)
{
    struct ledger *ledger = fleet_of(host)->ledger;
    struct run_record *record = &vehicle_of(run)->record;
    docket_note_decision(fleet_of(host), vehicle_of(run));
    if (!ledger || task_horizon(run->task) >= 0 || ++record->checkpoint_age < CHECKPOINT_DECISIONS)
        return;
    struct ledger_checkpoint checkpoint = {.run_id = record->id,
                                           .tick = run->status.tick,
                                           .polls = run->status.polls,
                                           .off_model_count = run->status.off_model_count,
                                           .off_model = run->status.off_model};
    checkpoint.size = monitor_checkpoint(run->monitor, checkpoint.bytes);
    if (checkpoint.size == 0 && record->checkpoint_age < 2 * CHECKPOINT_DECISIONS)
        return;
    buffer_add(&ledger->checkpoints, &checkpoint, sizeof checkpoint);
    record->checkpoint_age = checkpoint.size > 0 ? 0 : CHECKPOINT_DECISIONS;
}

static void host_offload(struct run_host *host, struct search *search)
{
    search->catalog = catalog_retain(vehicle_of(search->run)->record.catalog);
    STAILQ_INSERT_TAIL(&fleet_of(host)->searches, search, queue);
}

static int64_t host_now_ns(struct run_host *host)
{
    return fleet_now(fleet_of(host));
}

void record_init_host(struct run_host *host)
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

void record_destroy(struct vehicle *vehicle)
{
    run_release(&vehicle->run);
    reason_release(vehicle->record.reason);
    trail_forget(vehicle);
    catalog_release(vehicle->record.catalog);
}

bool record_prepare(struct fleet *fleet, struct vehicle *vehicle, struct catalog *catalog, const char *name,
                    const struct task *task)
{
    struct run run = {.status.link = vehicle->run.status.link};
    if (!run_begin(&run, task, fleet_now(fleet)))
        return false;
    catalog_retain(catalog);
    record_destroy(vehicle);
    vehicle->run = run;
    vehicle->record = (struct run_record){.catalog = catalog, .name = name};
    return true;
}

bool record_begin(struct fleet *fleet, struct vehicle *vehicle, const struct task *task)
{
    struct run_record *record = &vehicle->record;
    if (!record_prepare(fleet, vehicle, vehicle->catalog, vehicle->spec->name, task))
        return false;
    record->id = fleet->journal.last_seq + 1;
    snprintf(record->token, sizeof record->token, "%016" PRIx64, random_bits(&fleet->tokens));
    run_plan_start(&vehicle->run, fleet_now(fleet));
    fleet->runs.tally.runs_started++;
    event_publish(fleet, vehicle, EVENT_STARTED);
    record_follow_run(fleet, vehicle);
    return true;
}

void record_send_done(struct fleet *fleet, struct vehicle *vehicle)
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
    if (!vehicle_is_to_repeat(fleet, vehicle))
        schedule_set(&fleet->schedule, &vehicle->wakeup, LANE_ROUTINE, repeat ? now + DONE_INTERVAL_NS : NEVER);
    else if (!vehicle->wakeup.place)
        schedule_set(&fleet->schedule, &vehicle->wakeup, LANE_ROUTINE, now + vehicle_run_task(vehicle)->model->step_ns);
    if (!repeat && vehicle_is_retired(fleet, vehicle))
        fleet->sweep_ns = MIN(fleet->sweep_ns, now + RETIRED_SWEEP_DELAY_NS);
}

void record_announce(struct fleet *fleet, struct vehicle *vehicle)
{
    vehicle->record.unannounced = false;
    vehicle->record.done_repeats = DONE_SENDS;
    record_send_done(fleet, vehicle);
}

void record_follow_run(struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    if (vehicle_is_active(vehicle)) {
        schedule_set(&fleet->schedule, &vehicle->wakeup, run_is_urgent(run) ? LANE_URGENT : LANE_ROUTINE, run_due(run));
        return;
    }
    run_release(run);
    schedule_cancel(&fleet->schedule, &vehicle->wakeup);
    vehicle->record.unannounced = vehicle->record.last_seq > journal_last(&fleet->journal);
    if (vehicle->record.unannounced)
        STAILQ_INSERT_TAIL(&fleet->unannounced, vehicle, queue);
    else
        record_announce(fleet, vehicle);
}

void record_stop(struct fleet *fleet, struct vehicle *vehicle)
{
    run_stop(&vehicle->run);
    fleet->runs.tally.verdicts[VERDICT_INCONCLUSIVE]++;
    event_publish(fleet, vehicle, EVENT_STOPPED);
    docket_note_verdict(fleet, vehicle);
    record_follow_run(fleet, vehicle);
}

void record_stop_repeating(struct fleet *fleet, struct vehicle *vehicle)
{
    run_stop(&vehicle->run);
    record_save(fleet, vehicle);
}
