#include "daemon/fleet/saving.h"

#include <stdio.h>
#include <sys/param.h>

#include "daemon/fleet/polling.h"
#include "daemon/fleet/roster.h"
#include "daemon/fleet/run.h"

void fleet_attach_ledger(struct fleet *fleet, struct ledger *ledger, int64_t last_seq)
{
    fleet->ledger = ledger;
    journal_hold(&fleet->journal, last_seq, roster_journal_size(fleet, fleet->vehicle_count));
}

void fleet_publish(struct fleet *fleet, int64_t seq)
{
    fleet->journal.published_seq = seq;
    while (!STAILQ_EMPTY(&fleet->unannounced) && STAILQ_FIRST(&fleet->unannounced)->run.last_seq <= seq) {
        struct vehicle *vehicle = STAILQ_FIRST(&fleet->unannounced);
        STAILQ_REMOVE_HEAD(&fleet->unannounced, queue);
        run_announce(fleet, vehicle);
    }
}

void fleet_enter_all(struct fleet *fleet)
{
    for (size_t i = 0; i < fleet->vehicle_count; i++) {
        if (fleet->vehicles[i]->run.phase == RUN_IDLE)
            continue;
        fleet->vehicles[i]->run.checkpoint_age = CHECKPOINT_DECISIONS;
        struct event state = run_describe(fleet, fleet->vehicles[i], EVENT_VERDICT);
        run_enter(fleet, fleet->vehicles[i], &state);
    }
}

/* One that cannot be used leaves the new monitor, to which the ticks before the samples are unobserved. */
static void run_take_checkpoint(struct fleet *fleet, struct run *run, const struct ledger_checkpoint *checkpoint,
                                struct decision *last)
{
    struct monitor *monitor = monitor_resume(run->task, fleet->workspace, checkpoint->bytes, checkpoint->size, last);
    if (!monitor)
        return;
    monitor_free(run->monitor);
    run->monitor = monitor;
    run->taken_tick = run->checkpoint_tick = last->tick;
    run->sampled_ns = run_tick_time(run, last->tick);
    if (checkpoint->off_model.variable >= run_model(run)->state_count)
        return;
    run->off_model = checkpoint->off_model;
    run->off_model_count = checkpoint->off_model_count;
}

/* The monitor is deterministic, so the same samples bring it to where it was. */
static struct decision run_retrace(struct fleet *fleet, struct run *run, const struct saved_run *saved,
                                   const struct ledger_sample *samples, size_t count)
{
    struct decision decision = {.verdict = run->verdict, .open_clauses = run->open_clauses};
    if (saved->checkpoint)
        run_take_checkpoint(fleet, run, saved->checkpoint, &decision);
    for (const struct ledger_sample *at = samples; at < samples + count && !verdict_is_final(decision.verdict); at++) {
        if (at->tick <= run->taken_tick)
            continue;
        run->checkpoint_age += run->checkpoint_age < CHECKPOINT_DECISIONS;
        decision = monitor_step(run->monitor, fleet->workspace, at->tick, &at->observation);
        run->taken_tick = at->tick;
        run->polls = MAX(run->polls, at->polls);
        if (at->observation.reported) {
            run->sampled_ns = run_tick_time(run, at->tick);
            run->recent_variables[0] = at->observation.reported;
        }
        if (decision.off_model) {
            run->off_model = (struct off_model){at->tick, decision.off_model_variable, decision.off_model_by};
            run->off_model_count++;
        }
    }
    /* A long silence leaves no samples, but what was published during it stands. */
    if (run_is_standing(run) && saved->tick > MAX(run->taken_tick, 0) && !verdict_is_final(decision.verdict)) {
        decision = monitor_step(run->monitor, fleet->workspace, saved->tick, NULL);
        run->taken_tick = saved->tick;
    }
    return decision;
}

static void run_resume(struct fleet *fleet, struct vehicle *vehicle, const struct saved_run *saved,
                       const struct ledger_sample *samples, size_t count)
{
    struct run *run = &vehicle->run;
    if (run->phase == RUN_STARTING) {
        polling_begin(fleet, vehicle, fleet_now(fleet));
        return;
    }
    /* Not heard yet, but not known to be lost: a restart alone is no news of the link. */
    vehicle->link = LINK_LATE;
    run->poll.tick = NO_TICK;
    struct decision decision = run_retrace(fleet, run, saved, samples, count);
    run_record(fleet, vehicle, &decision);
    if (vehicle_is_active(vehicle))
        polling_arm(fleet, vehicle);
}

bool fleet_restore(struct fleet *fleet, const struct saved_run *saved, const struct ledger_sample *samples,
                   size_t count)
{
    struct vehicle *vehicle = fleet_find(fleet, saved->spec->name);
    if (!vehicle)
        vehicle = roster_add_retired(fleet, saved->catalog, saved->spec);
    if (!vehicle || !run_prepare(&vehicle->run, saved->catalog, saved->spec->name, saved->task))
        return false;
    struct run *run = &vehicle->run;
    run->id = saved->id;
    run->last_seq = saved->last_seq;
    run->origin_ns = saved->origin_ns;
    run->verdict_tick = saved->tick;
    run->polls = saved->polls;
    run->phase = saved->phase;
    run->verdict = saved->verdict;
    snprintf(run->token, sizeof run->token, "%s", saved->token);
    if (run_phase_is_over(run->phase)) {
        run->open_clauses = run->verdict == VERDICT_SATISFIED ? 0 : run->open_clauses;
        if (saved->reason && !saved->orphaned)
            docket_restore(fleet, vehicle, saved->reason, saved->reason_clauses);
        run_close(fleet, vehicle);
    } else if (saved->orphaned) {
        run_stop(fleet, vehicle);
    } else {
        run_resume(fleet, vehicle, saved, samples, count);
    }
    return true;
}
