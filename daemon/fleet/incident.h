/* The life of a `struct incident`: its trial runs, its worst excess, and its end. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* `summary` is zeroed for a new incident, or else is that of a stored one. */
void incident_open(struct fleet *fleet, struct watch *watch, struct incident_summary summary);
/* Opens a new incident if the watch's run has lost a standing task that repeats, and has none. */
void incident_open_if_due(struct fleet *fleet, struct watch *watch);
/* Ends any incident of the watch without a recovery. */
void incident_close(struct fleet *fleet, struct watch *watch);
/* Frees any incident of the watch, and records nothing. */
void incident_free(struct watch *watch);
/* Makes the trials use this task from now on. */
void incident_set_task(struct fleet *fleet, struct watch *watch, struct compiled_task *task);

/* Begins the next trial, or waits for its task to be compiled. */
void incident_begin_trial(struct fleet *fleet, struct watch *watch);
void incident_note_sample(struct fleet *fleet, struct watch *watch, const struct tick_sample *sample);
/* Call it after each decision or change of verdict of the trial. */
void incident_note_verdict(struct watch *watch);
/*
 * Call it after anything has happened to the trial. It schedules the watch, or else publishes the recovery, frees the
 * incident and returns true.
 */
bool incident_advance(struct fleet *fleet, struct watch *watch);
