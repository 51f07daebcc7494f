/* The runs of one watch: how each begins, when it is woken, how it ends, and what follows it. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Frees all that the watch's run and incident hold. */
void watch_run_destroy(struct watch *watch);

/*
 * Replaces the latest run by a starting one that has no monitor and is not scheduled. It takes references to `task` and
 * to `compiled`, which is a config that the task can be made from.
 */
void watch_run_reset(struct fleet *fleet, struct watch *watch, struct compiled_task *task,
                     struct compiled_config *compiled);
/*
 * Begins a run of a task that was made from the vehicle's config. If the task is not compiled yet, the run waits for
 * it. With `fixes_clock`, tick 0 is now and not the first poll that is answered. False if memory runs out, which stops
 * the run.
 */
bool watch_run_begin(struct fleet *fleet, struct watch *watch, struct compiled_task *task, bool fixes_clock);
/* Stops an active run, and lets one of `task` take over: its task has changed, or it cannot be resumed. */
void watch_run_move(struct fleet *fleet, struct watch *watch, struct compiled_task *task);
/* Lets a run that has been waiting for its task go on, or ends it if that was refused. */
void watch_run_note_compiled(struct fleet *fleet, struct watch *watch);

/* Call it after anything has happened to the watch's live run. It plans the next wake-up, or handles the run's end. */
void watch_run_reschedule(struct fleet *fleet, struct watch *watch);
/* Does what is due for a watch that does not poll: it begins the next run or trial, or sends DONE again. */
void watch_run_wake_after_end(struct fleet *fleet, struct watch *watch);
/* Call it when the last event of a run that is over has been published. */
void watch_run_announce_end(struct fleet *fleet, struct watch *watch);
void watch_run_send_done(struct fleet *fleet, struct watch *watch);

/* Stops an active run, and tells the vehicle. */
void watch_run_stop(struct fleet *fleet, struct watch *watch, enum run_ending ending);
/* Stops an active run that another is about to follow, so the vehicle is not told that it is done. */
void watch_run_supersede(struct fleet *fleet, struct watch *watch, enum run_ending ending);
/* Ends the repeating of a run that is over, and any incident. */
void watch_run_stop_repeating(struct fleet *fleet, struct watch *watch, enum run_ending ending);
/* Stops the run or its repeating. With `restores_own`, a task with `repeat` that this job displaced starts again. */
void watch_run_call_off(struct fleet *fleet, struct watch *watch, enum run_ending ending, bool restores_own);
