/*
 * Joins a vehicle's latest run to the fleet. This implements `struct run_host`: it sends the run's messages, and turns
 * what the run reports into events and into records for the store. It also begins runs and announces their ends.
 */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Sets up the host that all runs share. Its `workspace` is NULL if memory has run out. */
void vehicle_run_init_host(struct run_host *host);

/* Replaces the vehicle's last run by one that is starting. False, with nothing changed, if memory runs out. */
bool vehicle_run_begin(struct fleet *fleet, struct vehicle *vehicle, const struct task *task);
/* The part of vehicle_run_begin() that restoring a run needs too. It gives no id or token, and makes no event. */
bool vehicle_run_prepare(struct fleet *fleet, struct vehicle *vehicle, struct compiled_config *compiled,
                         const char *name, const struct task *task);
void vehicle_run_destroy(struct vehicle *vehicle);

/*
 * Call it after each call into an active run. It schedules the run's next wake-up. If the run has ended, it frees the
 * run's working state instead, and announces the end or queues it until the last event is published.
 */
void vehicle_run_reschedule(struct fleet *fleet, struct vehicle *vehicle);
void vehicle_run_stop(struct fleet *fleet, struct vehicle *vehicle);
/* Makes a finished run the last of a vehicle that repeats its task. Its verdict stands. */
void vehicle_run_stop_repeating(struct fleet *fleet, struct vehicle *vehicle);
/* Begins to send DONE. Call it once the last event of a run that is over has been published. */
void vehicle_run_announce_end(struct fleet *fleet, struct vehicle *vehicle);
/* Sends DONE, unless the run is unannounced, and schedules what follows: DONE again, the next run, or removal. */
void vehicle_run_send_done(struct fleet *fleet, struct vehicle *vehicle);

/* Writes the run's present state into the change set, with no event. */
void vehicle_run_save(struct fleet *fleet, const struct vehicle *vehicle);
