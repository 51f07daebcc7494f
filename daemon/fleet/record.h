/*
 * What the fleet does about a vehicle's latest run: it names it, carries its messages, makes events and stored records
 * of what it reports, and announces its end.
 */
#pragma once

#include "daemon/fleet/state.h"

/* Connects the fleet's runs to the functions here. */
void record_init_host(struct run_host *host);

/* Replaces the vehicle's last run by one that is starting. False, with nothing changed, if memory runs out. */
bool record_begin(struct fleet *fleet, struct vehicle *vehicle, const struct task *task);
/* The part of record_begin() that a restored run shares. */
bool record_prepare(struct fleet *fleet, struct vehicle *vehicle, struct catalog *catalog, const char *name,
                    const struct task *task);
void record_destroy(struct vehicle *vehicle);

/* Call it after each call into an active run. Schedules its next wake-up, or winds it up if it has ended. */
void record_follow_run(struct fleet *fleet, struct vehicle *vehicle);
void record_stop(struct fleet *fleet, struct vehicle *vehicle);
/* Makes a finished run the last of a vehicle that repeats its task. Its verdict stands. */
void record_stop_repeating(struct fleet *fleet, struct vehicle *vehicle);
/* For a run that is over, once its last event is published. */
void record_announce(struct fleet *fleet, struct vehicle *vehicle);
void record_send_done(struct fleet *fleet, struct vehicle *vehicle);

/* Writes the run's present state into the ledger, with no event. */
void record_save(struct fleet *fleet, const struct vehicle *vehicle);
