#include "daemon/fleet/watch_run.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"
#include "daemon/fleet/compile_queue.h"
#include "daemon/fleet/incident.h"
#include "daemon/fleet/run_samples.h"
#include "daemon/fleet/shared_polls.h"
#include "daemon/fleet/task_lookup.h"
#include "daemon/fleet/watch_events.h"
#include "daemon/fleet/watch_reason.h"
#include "daemon/fleet/watch_resume.h"

/* DONE has no acknowledgement, so where it may have been lost it is repeated a few times. */
enum {
    DONE_SENDS = 3
};

/* Beginning. */

void watch_run_destroy(struct watch *watch)
{
    incident_free(watch);
    run_release(&watch->run);
    reason_release(watch->record.reason);
    run_samples_discard(watch);
    free(watch->record.stored);
    compiled_task_release(watch->record.stand_in);
    compiled_task_release(watch->record.task);
    compiled_config_release(watch->record.compiled);
}

void watch_run_reset(struct fleet *fleet, struct watch *watch, struct compiled_task *task,
                     struct compiled_config *compiled)
{
    struct run_record record = {.task = compiled_task_retain(task),
                                .compiled = compiled_config_retain(compiled),
                                .fixed_origin_ns = NEVER,
                                .start_due_ns = NEVER,
                                .loss_due_ns = NEVER};
    incident_close(fleet, watch);
    if (watch->record.task && watch->next && strcmp(watch->record.task->spec->name, task->spec->name) != 0)
        watch_save_removal(fleet, watch);
    if (watch->record.unannounced)
        STAILQ_REMOVE(&fleet->unannounced, watch, watch, queue);
    schedule_cancel(&fleet->schedule, &watch->wakeup);
    watch_run_destroy(watch);
    watch->record = record;
    run_reset(&watch->run, task->spec, fleet_now(fleet));
}

/*
 * Makes the run poll, if that is possible yet. A job can while its own task is compiled, since the task that it was
 * made from has the same model. False if memory runs out.
 */
static bool watch_run_begin_polling(struct fleet *fleet, struct watch *watch)
{
    struct run_record *record = &watch->record;
    struct error ignored;
    record->is_compiling = !record->task->task;
    if (record->is_compiling && record->task->assignments)
        record->stand_in = vehicle_get_task(fleet, watch->vehicle, record->task->spec->name, NULL, &ignored);
    const struct task *task = record->stand_in ? record->stand_in->task : record->task->task;
    if (!task)
        return true;
    if (!run_begin(&watch->run, task, fleet_now(fleet)) ||
        (record->is_compiling && !run_await_task(&watch->run, record->task->horizon)))
        return false;
    if (record->fixed_origin_ns != NEVER)
        run_fix_origin(&watch->run, shared_polls_first_tick(watch, record->fixed_origin_ns));
    else
        run_plan_start(&watch->run, shared_polls_first_tick(watch, fleet_now(fleet)));
    return true;
}

/* How a run begins. */
struct run_opening {
    struct compiled_task *task;
    struct compiled_config *compiled; /* a config that the task can be made from */
    int64_t origin_ns;                /* as `fixed_origin_ns` in struct run_record */
    struct stored_progress *progress; /* to resume from, and to free; NULL for a run with no past */
};

static bool watch_run_open(struct fleet *fleet, struct watch *watch, struct run_opening opening)
{
    struct run_record *record = &watch->record;
    watch_run_reset(fleet, watch, opening.task, opening.compiled);
    /* The run's id is the number of its EVENT_STARTED, which is appended below. */
    record->id = fleet->events.last_seq + 1;
    record->is_own_task = watch->own && strcmp(watch->own->spec->name, opening.task->spec->name) == 0;
    record->is_outdated = opening.compiled != watch->vehicle->compiled;
    record->fixed_origin_ns = opening.origin_ns;
    fleet_draw_token(fleet, record->token);
    compile_queue_add(fleet, opening.task, true);
    bool has_begun =
        opening.progress ? watch_inherit(fleet, watch, opening.progress) : watch_run_begin_polling(fleet, watch);
    fleet->runs.counters.runs_started++;
    watch_publish(fleet, watch, watch_describe(fleet, watch, EVENT_STARTED));
    if (has_begun)
        watch_run_reschedule(fleet, watch);
    else
        watch_run_stop(fleet, watch, ENDING_ORDINARY);
    return has_begun;
}

bool watch_run_begin(struct fleet *fleet, struct watch *watch, struct compiled_task *task, bool fixes_clock)
{
    return watch_run_open(fleet, watch,
                          (struct run_opening){.task = task,
                                               .compiled = watch->vehicle->compiled,
                                               .origin_ns = fixes_clock ? fleet_now(fleet) : NEVER});
}

/* Taking over. */

static struct tick_clock watch_run_clock(const struct watch *watch)
{
    return (struct tick_clock){watch->run.status.origin_ns, watch->record.task->spec->model->step_ns};
}

/*
 * Begins a run that goes on watching for the latest one. With `repeat`, its tick 0 is that run's next tick, so that
 * silence from then on is a gap like any other. Otherwise such a gap could leave it uncertain for ever, so it waits for
 * a reply. So it does for a vehicle that has been told to sleep, but with `repeat` only until that sleep ends.
 */
static void watch_run_take_over(struct fleet *fleet, struct watch *watch, struct run_opening opening, bool had_clock)
{
    int64_t now = fleet_now(fleet), asleep_until_ns = watch->vehicle->asleep_until_ns;
    int64_t loss_due_ns = watch->record.loss_due_ns;
    /* A restored run has not heard its vehicle yet, and neither has it published that as a loss. */
    if (watch->record.stored ? had_clock : watch->run.status.link != LINK_LOST)
        loss_due_ns = MAX(asleep_until_ns, now) + MAX_START_RETRY_NS;
    int64_t next_ns = tick_time_from(watch_run_clock(watch), now);
    int64_t awake_ns = watch->record.start_due_ns;
    if (had_clock)
        awake_ns = tick_time_from(watch_run_clock(watch), MAX(asleep_until_ns, now));
    awake_ns = watch_repeats(watch) ? awake_ns : NEVER;
    opening.origin_ns = awake_ns <= next_ns ? next_ns : NEVER;
    watch_run_open(fleet, watch, opening);
    watch->record.loss_due_ns = loss_due_ns;
    if (watch_is_polling(watch) && watch->run.status.phase == RUN_STARTING) {
        watch->record.start_due_ns = awake_ns;
        watch_run_reschedule(fleet, watch);
    }
}

/* Sets the event's doubt to run from the last tick that is known to have been feasible. */
static void watch_run_date_doubt(const struct fleet *fleet, const struct watch *watch, struct event *event,
                                 int64_t to_ns)
{
    const struct stored_progress *stored = watch->record.stored;
    int64_t tick = watch->run.feasible_tick;
    if (stored && stored->status.verdict == VERDICT_FEASIBLE)
        tick = MAX(stored->status.tick,
                   stored->count > 0 ? stored->samples[stored->count - 1].tick : stored->checkpoint.tick);
    event->has_doubt = true;
    event->doubt.from_ns = fleet_wall_time(fleet, tick_time(watch_run_clock(watch), tick));
    event->doubt.to_ns = fleet_wall_time(fleet, to_ns);
}

void watch_run_move(struct fleet *fleet, struct watch *watch, struct compiled_task *task)
{
    struct run_status status = run_status_at(&watch->run, fleet_now(fleet));
    bool had_clock = status.phase == RUN_RUNNING;
    run_stop(&watch->run);
    struct event event = watch_describe(fleet, watch, EVENT_STOPPED);
    event.ending = task == watch->record.task ? ENDING_DOWNTIME : ENDING_TASK_CHANGED;
    /* Nothing else will tell of a gap that the run was in. Its clock means nothing if it cannot be resumed. */
    bool is_in_doubt =
        status.verdict == VERDICT_UNCERTAIN || (status.verdict == VERDICT_PENDING && status.link == LINK_LOST);
    if (had_clock && is_in_doubt && !watch->record.must_restart)
        watch_run_date_doubt(fleet, watch, &event, fleet_now(fleet));
    watch_publish(fleet, watch, event);
    watch_run_take_over(fleet, watch, (struct run_opening){.task = task, .compiled = watch->vehicle->compiled},
                        had_clock);
}

static void watch_run_skip_start(struct fleet *fleet, struct watch *watch)
{
    int64_t origin_ns = watch->record.start_due_ns - watch_run_clock(watch).step_ns;
    watch->record.start_due_ns = NEVER;
    run_skip_start(&watch->run, &fleet->runs, origin_ns);
    watch_save(fleet, watch);
}

/* A starting run publishes nothing about its link, which is wrong for one whose vehicle was watched a moment ago. */
static void watch_run_publish_loss(struct fleet *fleet, struct watch *watch)
{
    const struct run_status *status = &watch->run.status;
    if (status->phase != RUN_STARTING) {
        watch->record.loss_due_ns = NEVER;
    } else if (status->link == LINK_LOST && fleet_now(fleet) >= watch->record.loss_due_ns) {
        watch->record.loss_due_ns = NEVER;
        watch_publish(fleet, watch, watch_describe(fleet, watch, EVENT_LINK));
    }
}

void watch_run_note_compiled(struct fleet *fleet, struct watch *watch)
{
    struct run_record *record = &watch->record;
    /* A refusal that ends the daemon's start must leave the runs as they are, for a start with a mended config. */
    if (!record->is_compiling || record->task->is_queued || (!record->task->task && record->task->is_needed_to_start))
        return;
    record->is_compiling = false;
    struct compiled_task *stand_in = record->stand_in;
    record->stand_in = NULL;
    const struct task *task = record->task->task;
    if (task && (record->stored    ? watch_resume(fleet, watch)
                 : watch->run.task ? run_adopt_task(&watch->run, &fleet->runs, task)
                                   : watch_run_begin_polling(fleet, watch)))
        watch_run_reschedule(fleet, watch);
    else
        watch_run_call_off(fleet, watch, ENDING_TASK_REFUSED, true);
    compiled_task_release(stand_in);
}

/* What follows a run. */

/* Lets a standing task go on, as an outdated one if need be, since nothing that a command gave may be dropped. */
static void watch_run_renew(struct fleet *fleet, struct watch *watch, struct stored_progress *progress)
{
    struct run_record *record = &watch->record;
    struct compiled_task *current = watch_current_task(fleet, watch);
    /* Progress is in the stages of the run's own task. */
    bool moves = current && (!progress || current == record->task);
    struct run_opening opening = {.task = moves ? current : record->task,
                                  .compiled = moves ? watch->vehicle->compiled : record->compiled,
                                  .progress = progress};
    watch_run_take_over(fleet, watch, opening, true);
    compiled_task_release(current);
}

/* After any but a standing task, the watch goes back to its own. False if no run begins. */
static bool watch_run_begin_next(struct fleet *fleet, struct watch *watch)
{
    bool goes_on = compiled_task_is_standing(watch->record.task) && watch->run.status.verdict != VERDICT_SATISFIED &&
                   !watch->record.yields_to_own_task;
    if (goes_on)
        watch_run_renew(fleet, watch, NULL);
    else if (watch->own)
        watch_run_begin(fleet, watch, watch->own, false);
    return goes_on || watch->own;
}

/* Ending. */

void watch_run_send_done(struct fleet *fleet, struct watch *watch)
{
    struct run_record *record = &watch->record;
    if (record->unannounced)
        return;
    struct notice done = {.kind = NOTICE_DONE, .verdict = watch->run.status.verdict};
    record->done_delivered = watch_send(fleet, watch, done) == DELIVERY_STREAM;
    int64_t now = record->done_ns = fleet_now(fleet);
    if (record->done_repeats > 0)
        record->done_repeats--;
    bool repeat = record->done_repeats > 0 && !record->done_delivered;
    /*
     * A watch that repeats its task begins the next run one step after the first DONE; a further DONE does not put that
     * off. Any other watch is woken only to send DONE again.
     */
    if (!watch_is_to_repeat(watch))
        schedule_set(&fleet->schedule, &watch->wakeup, URGENCY_ROUTINE, repeat ? now + DONE_INTERVAL_NS : NEVER);
    else if (!watch->wakeup.place)
        schedule_set(&fleet->schedule, &watch->wakeup, URGENCY_ROUTINE, now + record->task->spec->model->step_ns);
    if (!repeat && (watch->vehicle->is_retired || watch_is_dropped(watch)))
        fleet->sweep_ns = MIN(fleet->sweep_ns, now + RETIRED_SWEEP_DELAY_NS);
}

void watch_run_announce_end(struct fleet *fleet, struct watch *watch)
{
    watch->record.unannounced = false;
    watch->record.done_repeats = DONE_SENDS;
    watch_run_send_done(fleet, watch);
}

void watch_run_wake_after_end(struct fleet *fleet, struct watch *watch)
{
    incident_open_if_due(fleet, watch);
    if (watch->incident)
        incident_begin_trial(fleet, watch);
    else if (!watch_is_to_repeat(watch))
        watch_run_send_done(fleet, watch);
    else if (!watch_run_begin_next(fleet, watch))
        watch_run_stop_repeating(fleet, watch, ENDING_ORDINARY);
}

/*
 * The run must have lasted as long as a recovery, so that a noisy vehicle at the edge does not start one at every tick.
 * Its progress goes to the next run, or else each gap would put off a deadline or make the watch forget a trigger.
 */
static bool watch_run_hand_over_doubt(struct fleet *fleet, struct watch *watch)
{
    struct run *run = &watch->run;
    struct tick_clock clock = watch_run_clock(watch);
    if (!watch_is_to_hand_over(watch) || !run->monitor ||
        (run->status.tick - watch->record.first_tick) * clock.step_ns < watch->vehicle->spec->recover_ns)
        return false;
    struct stored_progress *progress = NULL;
    if (monitor_has_progress(run->monitor) && !(progress = progress_export(run)))
        return false;
    run_give_up(run);
    fleet->runs.counters.verdicts[VERDICT_INCONCLUSIVE]++;
    struct event event = watch_describe(fleet, watch, EVENT_VERDICT);
    event.ending = ENDING_PAST_DOUBT;
    watch_run_date_doubt(fleet, watch, &event, tick_time(clock, run->status.tick));
    watch_publish(fleet, watch, event);
    watch_run_renew(fleet, watch, progress);
    return true;
}

static void watch_run_end(struct fleet *fleet, struct watch *watch)
{
    run_release(&watch->run);
    watch->run.task = NULL;
    watch->record.is_compiling = false;
    schedule_cancel(&fleet->schedule, &watch->wakeup);
    watch->record.unannounced = watch->record.last_seq > event_ring_last_published(&fleet->events);
    if (watch->record.unannounced)
        STAILQ_INSERT_TAIL(&fleet->unannounced, watch, queue);
    else
        watch_run_announce_end(fleet, watch);
}

void watch_run_reschedule(struct fleet *fleet, struct watch *watch)
{
    struct run *run = &watch->run;
    if (watch->incident && watch->incident->trial.task) {
        if (incident_advance(fleet, watch) && !watch_run_begin_next(fleet, watch))
            watch_run_stop_repeating(fleet, watch, ENDING_ORDINARY);
        return;
    }
    if (watch_is_polling(watch) && watch_run_hand_over_doubt(fleet, watch))
        return;
    if (run->status.phase != RUN_STARTING)
        watch->record.start_due_ns = NEVER;
    else if (watch->record.start_due_ns <= fleet_now(fleet))
        watch_run_skip_start(fleet, watch);
    if (watch->record.loss_due_ns != NEVER)
        watch_run_publish_loss(fleet, watch);
    if (!watch_is_active(watch))
        watch_run_end(fleet, watch);
    else if (run->task)
        schedule_set(&fleet->schedule, &watch->wakeup, run_is_urgent(run) ? URGENCY_URGENT : URGENCY_ROUTINE,
                     MIN(run_due(run), watch->record.start_due_ns));
}

void watch_run_supersede(struct fleet *fleet, struct watch *watch, enum run_ending ending)
{
    run_stop(&watch->run);
    struct event event = watch_describe(fleet, watch, EVENT_STOPPED);
    event.ending = ending;
    watch_publish(fleet, watch, event);
}

void watch_run_stop(struct fleet *fleet, struct watch *watch, enum run_ending ending)
{
    watch_run_supersede(fleet, watch, ending);
    fleet->runs.counters.verdicts[VERDICT_INCONCLUSIVE]++;
    watch_reason_note_verdict(fleet, watch);
    watch_run_end(fleet, watch);
}

/* Whoever heard an incident's alarm must hear that nobody is watching for the recovery, and the vehicle gets DONE too.
 */
void watch_run_stop_repeating(struct fleet *fleet, struct watch *watch, enum run_ending ending)
{
    if (!watch->incident) {
        run_stop(&watch->run);
        watch_save(fleet, watch);
        return;
    }
    incident_close(fleet, watch);
    watch_run_supersede(fleet, watch, ending);
    if (watch->record.unannounced)
        STAILQ_REMOVE(&fleet->unannounced, watch, watch, queue);
    watch_run_end(fleet, watch);
}

void watch_run_call_off(struct fleet *fleet, struct watch *watch, enum run_ending ending, bool restores_own)
{
    struct run_record *record = &watch->record;
    bool is_job = !record->is_own_task || (ending == ENDING_TASK_REFUSED && record->task->assignments);
    record->yields_to_own_task =
        restores_own && is_job && watch->own && watch_repeats(watch) && vehicle_starts_itself(watch->vehicle);
    if (watch_is_active(watch))
        watch_run_stop(fleet, watch, ending);
    else
        watch_run_stop_repeating(fleet, watch, ending);
}
