#include "daemon/fleet/run_callbacks.h"

#include "daemon/fleet/incident.h"
#include "daemon/fleet/run_samples.h"
#include "daemon/fleet/shared_polls.h"
#include "daemon/fleet/watch_events.h"
#include "daemon/fleet/watch_reason.h"

static enum poll_delivery host_send_poll(struct run_host *host, struct run *run, int64_t tick)
{
    return shared_polls_send_poll(fleet_of(host), watch_of(run), tick);
}

static void host_send_sleep(struct run_host *host, struct run *run, int64_t sleep_ms)
{
    shared_polls_send_sleep(fleet_of(host), watch_of(run), sleep_ms);
}

static void host_on_change(struct run_host *host, struct run *run, enum run_change change)
{
    static const enum event_kind kinds[] = {[RUN_CHANGED_VERDICT] = EVENT_VERDICT,
                                            [RUN_CHANGED_LINK] = EVENT_LINK,
                                            [RUN_CHANGED_OFF_MODEL] = EVENT_OFF_MODEL};
    struct fleet *fleet = fleet_of(host);
    struct watch *watch = watch_of(run);
    if (run->is_trial) {
        if (change == RUN_CHANGED_VERDICT)
            incident_note_verdict(watch);
        return;
    }
    /* The incident opens first, so that it is stored together with its alarm. */
    incident_open_if_due(fleet, watch);
    if (watch->incident && host->deciding)
        incident_note_sample(fleet, watch, host->deciding);
    watch_publish(fleet, watch, watch_describe(fleet, watch, kinds[change]));
    if (change != RUN_CHANGED_VERDICT)
        return;
    if (!verdict_is_final(run->status.verdict))
        watch->record.open_verdict = run->status.verdict;
    watch_reason_note_verdict(fleet, watch);
}

/* Whether the run can have too many samples to decide them all again after a restart. */
static bool run_is_long(const struct run *run)
{
    return run->horizon < 0 || run->horizon > MAX_TABLE_HORIZON;
}

static void host_on_sample(struct run_host *host, struct run *run, const struct tick_sample *sample)
{
    struct fleet *fleet = fleet_of(host);
    if (run->is_trial) {
        incident_note_sample(fleet, watch_of(run), sample);
        return;
    }
    /*
     * A long run's vehicle can stay lost for days, so its empty samples are not kept. A restored run takes a tick
     * with no stored sample as unobserved, which comes to the same. The last tick is kept all the same, so that an
     * export or a plot ends with the run's verdict.
     */
    bool is_last = run->horizon >= 0 && sample->tick >= run->horizon;
    if (!sample->observation.reported && run->status.link == LINK_LOST && run_is_long(run) && !is_last)
        return;
    if (fleet->changes)
        stored_sample_pack(&fleet->changes->samples, watch_of(run)->record.id, sample->tick, run->status.polls,
                           &sample->observation);
    else
        run_samples_extend(fleet, watch_of(run), sample);
}

/*
 * Saves a checkpoint of a long run when one is due. The monitor may have none to give, as when its last sample was
 * lost, and is then asked again at each decision. Meanwhile an empty checkpoint is saved at the usual interval, which
 * keeps the stored count of polls up to date.
 */
static void host_on_decision(struct run_host *host, struct run *run)
{
    struct change_set *changes = fleet_of(host)->changes;
    struct run_record *record = &watch_of(run)->record;
    if (run->is_trial) {
        incident_note_verdict(watch_of(run));
        return;
    }
    watch_reason_note_decision(fleet_of(host), watch_of(run));
    if (!changes || !run_is_long(run) || ++record->checkpoint_age < CHECKPOINT_DECISIONS)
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

/* The job may outlive its run, so it takes a reference of its own to the task. */
static void host_offload(struct run_host *host, struct decision_job *job)
{
    const struct watch *watch = watch_of(job->run);
    job->task = compiled_task_retain(job->run->is_trial ? watch->incident->task : watch->record.task);
    STAILQ_INSERT_TAIL(&fleet_of(host)->jobs, job, queue);
}

static int64_t host_now_ns(struct run_host *host)
{
    return fleet_now(fleet_of(host));
}

static int64_t host_wall_time(struct run_host *host, int64_t time_ns)
{
    return fleet_wall_time(fleet_of(host), time_ns);
}

void run_callbacks_init(struct run_host *host)
{
    *host = (struct run_host){.workspace = workspace_new(),
                              .overload.began_ns = NEVER,
                              .send_poll = host_send_poll,
                              .send_sleep = host_send_sleep,
                              .on_change = host_on_change,
                              .on_sample = host_on_sample,
                              .on_decision = host_on_decision,
                              .offload = host_offload,
                              .now_ns = host_now_ns,
                              .wall_time = host_wall_time};
}
