/*
 * What the fleet does about a vehicle's latest run: it names it, carries its messages, makes events and stored records
 * of what it reports, and announces its end.
 */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Connects the fleet's runs to the functions here. */
void vehicle_run_init_host(struct run_host *host);

/* Replaces the vehicle's last run by one that is starting. False, with nothing changed, if memory runs out. */
bool vehicle_run_begin(struct fleet *fleet, struct vehicle *vehicle, const struct task *task);
/* The part of vehicle_run_begin() that a restored run shares. */
bool vehicle_run_prepare(struct fleet *fleet, struct vehicle *vehicle, struct compiled_config *compiled,
                         const char *name, const struct task *task);
void vehicle_run_destroy(struct vehicle *vehicle);

/* Call it after each call into an active run. Schedules its next wake-up, or winds it up if it has ended. */
void vehicle_run_reschedule(struct fleet *fleet, struct vehicle *vehicle);
void vehicle_run_stop(struct fleet *fleet, struct vehicle *vehicle);
/* Makes a finished run the last of a vehicle that repeats its task. Its verdict stands. */
void vehicle_run_stop_repeating(struct fleet *fleet, struct vehicle *vehicle);
/* For a run that is over, once its last event is published. */
void vehicle_run_announce_end(struct fleet *fleet, struct vehicle *vehicle);
void vehicle_run_send_done(struct fleet *fleet, struct vehicle *vehicle);

/* Writes the run's present state into the change set, with no event. */
void vehicle_run_save(struct fleet *fleet, const struct vehicle *vehicle);
