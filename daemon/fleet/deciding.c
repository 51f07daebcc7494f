#include "daemon/fleet/deciding.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/feed.h"
#include "daemon/fleet/polling.h"
#include "daemon/fleet/run.h"
#include "daemon/fleet/search.h"

static void search_apply(struct fleet *fleet, const struct search *search)
{
    struct vehicle *vehicle = search->vehicle;
    histogram_add(&fleet->tally.decision_time, fleet_now(fleet) - search->begun_ns);
    vehicle->run.monitor = search->monitor;
    if (search->off_model.off_model)
        run_report_off_model(fleet, vehicle, &search->off_model);
    /* A blurred sample in the middle of a sleep takes nothing from what was known before it. */
    struct decision decision = search->decision;
    if (decision.verdict == VERDICT_FEASIBLE && !decision.off_model)
        decision.next_tick = MAX(decision.next_tick, search->safe_until);
    run_record(fleet, vehicle, &decision);
    if (!vehicle_is_active(vehicle))
        return;
    run_enter_checkpoint(fleet, &vehicle->run);
    polling_resume(fleet, vehicle);
}

/* The search takes over the monitor. While a worker has it, the vehicle is not woken. */
static void search_start(struct fleet *fleet, struct search *search)
{
    struct vehicle *vehicle = search->vehicle;
    search->begun_ns = fleet_now(fleet);
    struct search *moved = search_try(search, fleet->workspace) ? NULL : malloc(sizeof *moved);
    if (!moved) {
        /* Either nothing is left to do, or memory is short, and a slow decision is better than none. */
        search_run(search, fleet->workspace);
        search_apply(fleet, search);
        return;
    }
    *moved = *search;
    moved->catalog = catalog_retain(vehicle->run.catalog);
    vehicle->run.monitor = NULL;
    vehicle->run.search = moved;
    schedule_cancel(&fleet->schedule, &vehicle->wakeup);
    fleet->host.offload(fleet->host.context, moved);
}

void fleet_finish_search(struct fleet *fleet, struct search *search)
{
    struct vehicle *vehicle = search->vehicle;
    if (vehicle)
        vehicle->run.search = NULL;
    if (vehicle && search->done == search->count) {
        search_apply(fleet, search);
        if (vehicle->run.backlog && vehicle->run.backlog->dirty)
            deciding_revise(fleet, vehicle);
    } else {
        monitor_free(search->monitor);
    }
    catalog_release(search->catalog);
    free(search);
}

static void backlog_drop(struct run *run)
{
    backlog_free(run->backlog);
    run->backlog = NULL;
}

/* Opens, extends or drops the backlog, before the monitor is given `step`. */
static void backlog_follow(struct fleet *fleet, struct run *run, const struct step *step, const struct question *open)
{
    if (run->backlog)
        backlog_trim(run->backlog, fleet->workspace);
    /* A backlog must hold every sample since its base, so one with no room is of no more use. */
    if (run->backlog &&
        (run->backlog->count == BACKLOG_SAMPLES || step->tick - run->backlog->missed_tick > BACKLOG_TICKS))
        backlog_drop(run);
    if (!run->backlog && open)
        run->backlog = backlog_new(run->monitor, run->taken_tick);
    if (!run->backlog)
        return;
    if (open)
        backlog_ask(run->backlog, *open);
    if (step->observation.reported)
        *backlog_entry(run->backlog, step->tick) = *step;
}

void deciding_take(struct fleet *fleet, struct vehicle *vehicle, const struct step *step, const struct question *open)
{
    struct run *run = &vehicle->run;
    struct search search;
    search_init(&search, vehicle, run->monitor);
    /* The sleep of an uncertain run is no promise that it stays feasible. */
    search.safe_until = run->verdict == VERDICT_FEASIBLE ? run->next_tick : 0;
    search.steps[search.count++] = *step;
    search.steps[0].fresh = true;
    backlog_follow(fleet, run, step, open);
    /* Ticks that a stall has skipped are lost, and not saved. */
    fleet->tally.polls_saved += MAX(MIN(step->tick, run->next_tick) - run->taken_tick - 1, 0);
    run_enter_step(fleet, run, step);
    run->taken_tick = step->tick;
    if (run->feed)
        feed_seek(run->feed, step->tick + 1);
    search_start(fleet, &search);
}

void deciding_revise(struct fleet *fleet, struct vehicle *vehicle)
{
    struct run *run = &vehicle->run;
    struct backlog *backlog = run->backlog;
    struct search search;
    search_init(&search, vehicle, monitor_clone(backlog->base));
    if (!search.monitor)
        return;
    for (int i = 0; i < backlog->count; i++) {
        search.steps[search.count++] = backlog->steps[i];
        /* A restart reads no sample from before the checkpoint, so a new one must take this in. */
        if (backlog->steps[i].fresh && backlog->steps[i].tick <= run->checkpoint_tick)
            run->checkpoint_age = CHECKPOINT_DECISIONS;
        backlog->steps[i].fresh = false;
    }
    if (search.count == 0 || search.steps[search.count - 1].tick < run->taken_tick)
        search.steps[search.count++] = (struct step){.tick = run->taken_tick};
    backlog->dirty = false;
    monitor_free(run->monitor);
    search_start(fleet, &search);
}
