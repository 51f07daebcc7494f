#include "daemon/fleet/run.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/backlog.h"
#include "daemon/fleet/search.h"
#include "daemon/fleet/trail.h"

/* DONE has no acknowledgement, so where it may have been lost it is repeated a few times. */
enum {
    DONE_SENDS = 3
};
static const int64_t DONE_INTERVAL_NS = SECOND;
static const int64_t SWEEP_DELAY_NS = SECOND; /* so that one pass over the fleet serves many vehicles that leave */

/* SplitMix64: a bijection of a counter, so no token of one daemon repeats. */
static uint64_t token_next(uint64_t *state)
{
    *state += UINT64_C(0x9e3779b97f4a7c15);
    uint64_t bits = *state;
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

struct event run_describe(const struct fleet *fleet, const struct vehicle *vehicle, enum event_kind kind)
{
    return (struct event){
        .kind = kind,
        .time_ns = fleet->host.wall_ns(fleet->host.context),
        .summary = vehicle_summarise(fleet, vehicle),
        .grounds.open_clauses = vehicle->run.open_clauses,
    };
}

void run_enter(struct fleet *fleet, const struct vehicle *vehicle, const struct event *event)
{
    const struct run *run = &vehicle->run;
    if (fleet->ledger)
        ledger_add_entry(fleet->ledger, &(struct ledger_entry){*event, run->catalog, run->id, run->last_seq,
                                                               run->origin_ns, run->phase});
}

void run_enter_step(struct fleet *fleet, struct run *run, const struct step *step)
{
    /* A tick with no entry counts as unobserved too, so an endless silence need take no room. */
    if (!step->observation.reported && run->misses >= MISSES_UNTIL_LOST && run_is_standing(run))
        return;
    if (fleet->ledger)
        ledger_add_sample(fleet->ledger, run->id, step->tick, run->polls, &step->observation);
    else
        trail_extend(fleet, run, step);
}

void run_enter_checkpoint(struct fleet *fleet, struct run *run)
{
    if (!fleet->ledger || !run_is_standing(run) || ++run->checkpoint_age < CHECKPOINT_DECISIONS)
        return;
    struct ledger_checkpoint checkpoint = {.run_id = run->id,
                                           .tick = run->taken_tick,
                                           .polls = run->polls,
                                           .off_model_count = run->off_model_count,
                                           .off_model = run->off_model};
    checkpoint.size = monitor_checkpoint(run->monitor, checkpoint.bytes);
    if (checkpoint.size == 0 && run->checkpoint_age < 2 * CHECKPOINT_DECISIONS)
        return;
    buffer_add(&fleet->ledger->checkpoints, &checkpoint, sizeof checkpoint);
    run->checkpoint_age = checkpoint.size > 0 ? 0 : CHECKPOINT_DECISIONS;
    if (checkpoint.size > 0)
        run->checkpoint_tick = checkpoint.tick;
}

static void run_append(struct fleet *fleet, struct vehicle *vehicle, struct event *event)
{
    journal_append(&fleet->journal, event, vehicle->run.catalog);
    event->seq = vehicle->run.last_seq = fleet->journal.last_seq;
    run_enter(fleet, vehicle, event);
}

static void run_publish(struct fleet *fleet, struct vehicle *vehicle, enum event_kind kind)
{
    struct event event = run_describe(fleet, vehicle, kind);
    run_append(fleet, vehicle, &event);
}

/* Frees all that only an active run needs. */
static void run_release_monitor(struct run *run)
{
    if (run->search)
        run->search->vehicle = NULL;
    if (run->monitor)
        monitor_free(run->monitor);
    backlog_free(run->backlog);
    free(run->poll.gathered);
    free(run->feed);
    run->feed = NULL;
    run->search = NULL;
    run->monitor = NULL;
    run->backlog = NULL;
    run->poll.gathered = NULL;
}

void run_destroy(struct run *run)
{
    run_release_monitor(run);
    reason_release(run->reason);
    trail_forget(run);
    catalog_release(run->catalog);
}

bool run_prepare(struct run *run, struct catalog *catalog, const char *name, const struct task *task)
{
    struct monitor *monitor = monitor_new_lean(task);
    if (!monitor)
        return false;
    int clauses = task_get_spec(task)->clause_count;
    run_destroy(run);
    *run = (struct run){
        .catalog = catalog_retain(catalog),
        .name = name,
        .task = task,
        .monitor = monitor,
        .sampled_ns = NEVER,
        .taken_tick = NO_TICK,
        .open_clauses = clauses == MAX_CLAUSES ? UINT64_MAX : (UINT64_C(1) << clauses) - 1,
        .phase = RUN_STARTING,
        .verdict = VERDICT_PENDING,
    };
    return true;
}

bool run_begin(struct fleet *fleet, struct vehicle *vehicle, const struct task *task)
{
    struct run *run = &vehicle->run;
    if (!run_prepare(run, vehicle->catalog, vehicle->spec->name, task))
        return false;
    run->id = fleet->journal.last_seq + 1;
    snprintf(run->token, sizeof run->token, "%016" PRIx64, token_next(&fleet->token_state));
    fleet->tally.runs_started++;
    run_publish(fleet, vehicle, EVENT_STARTED);
    return true;
}

enum delivery run_notify(struct fleet *fleet, struct vehicle *vehicle, struct notice notice)
{
    notice.vehicle = vehicle->spec->name;
    notice.run = vehicle->run.token;
    return fleet->host.send(fleet->host.context, vehicle, &notice);
}

void run_send_done(struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    if (run->unannounced)
        return;
    struct notice done = {.kind = NOTICE_DONE, .verdict = run->verdict};
    run->done_delivered = run_notify(fleet, vehicle, done) == DELIVERY_STREAM;
    run->sent_ns = fleet_now(fleet);
    if (run->done_repeats > 0)
        run->done_repeats--;
    bool repeat = run->done_repeats > 0 && !run->done_delivered;
    if (!vehicle_is_to_repeat(fleet, vehicle))
        schedule_set(&fleet->schedule, &vehicle->wakeup, LANE_ROUTINE,
                     repeat ? run->sent_ns + DONE_INTERVAL_NS : NEVER);
    else if (!vehicle->wakeup.place)
        schedule_set(&fleet->schedule, &vehicle->wakeup, LANE_ROUTINE, run->sent_ns + run_model(run)->step_ns);
    if (!repeat && vehicle_is_retired(fleet, vehicle))
        fleet->sweep_ns = MIN(fleet->sweep_ns, run->sent_ns + SWEEP_DELAY_NS);
}

void run_announce(struct fleet *fleet, struct vehicle *vehicle)
{
    vehicle->run.unannounced = false;
    vehicle->run.done_repeats = DONE_SENDS;
    run_send_done(fleet, vehicle);
}

void run_close(struct fleet *fleet, struct vehicle *vehicle)
{
    run_release_monitor(&vehicle->run);
    schedule_cancel(&fleet->schedule, &vehicle->wakeup);
    vehicle->run.unannounced = vehicle->run.last_seq > journal_last(&fleet->journal);
    if (vehicle->run.unannounced)
        STAILQ_INSERT_TAIL(&fleet->unannounced, vehicle, queue);
    else
        run_announce(fleet, vehicle);
}

void run_stop(struct fleet *fleet, struct vehicle *vehicle)
{
    vehicle->run.open_verdict = vehicle->run.verdict;
    vehicle->run.verdict = VERDICT_INCONCLUSIVE;
    fleet->tally.verdicts[VERDICT_INCONCLUSIVE]++;
    vehicle->run.phase = RUN_STOPPED;
    run_publish(fleet, vehicle, EVENT_STOPPED);
    docket_note_verdict(fleet, vehicle);
    run_close(fleet, vehicle);
}

void run_stop_repeating(struct fleet *fleet, struct vehicle *vehicle)
{
    vehicle->run.phase = RUN_STOPPED;
    struct event state = run_describe(fleet, vehicle, EVENT_STOPPED);
    run_enter(fleet, vehicle, &state);
}

void run_record(struct fleet *fleet, struct vehicle *vehicle, const struct decision *decision)
{
    struct run *run = &vehicle->run;
    bool changed = decision->verdict != run->verdict;
    run->open_verdict = run->verdict;
    run->verdict = decision->verdict;
    run->verdict_tick = decision->tick;
    run->next_tick = decision->next_tick;
    run->open_clauses = decision->open_clauses;
    fleet->tally.verdicts[run->verdict] += changed;
    if (verdict_is_final(run->verdict))
        run->phase = RUN_FINISHED;
    if (changed) {
        run_publish(fleet, vehicle, EVENT_VERDICT);
        docket_note_verdict(fleet, vehicle);
    }
    if (verdict_is_final(run->verdict))
        run_close(fleet, vehicle);
}

void run_report_off_model(struct fleet *fleet, struct vehicle *vehicle, const struct decision *decision)
{
    struct event event = run_describe(fleet, vehicle, EVENT_OFF_MODEL);
    event.summary.tick = decision->tick;
    event.off_model = (struct off_model){decision->tick, decision->off_model_variable, decision->off_model_by};
    vehicle->run.off_model = event.off_model;
    vehicle->run.off_model_count++;
    fleet->tally.off_model++;
    run_append(fleet, vehicle, &event);
}

void run_note_sample(struct fleet *fleet, struct vehicle *vehicle, int64_t time_ns)
{
    run_set_link(fleet, vehicle, LINK_OK);
    vehicle->run.misses = 0;
    vehicle->run.sampled_ns = time_ns;
}

void run_set_link(struct fleet *fleet, struct vehicle *vehicle, enum link_state link)
{
    /* A late reply is routine; only losing and regaining a running vehicle is news. */
    bool news = vehicle->run.phase == RUN_RUNNING && (link == LINK_LOST) != (vehicle->link == LINK_LOST);
    vehicle->link = link;
    if (news)
        run_publish(fleet, vehicle, EVENT_LINK);
}
