/* Prints the daemon's answers for people to read, on standard output. */
#pragma once

#include <jansson.h>

/* `reports` is an array of STATUS objects. */
void display_status(const json_t *reports);
/* As display_status(), for the worst vehicles of a large fleet, with a hint on how to list the others. */
void display_worst(const json_t *reports);
/* Prints a warning if the answer to SUMMARY says that the daemon is starting or overloaded. `summary` may be NULL. */
void display_daemon_state(const json_t *summary);
/* Prints the counts of vehicles by verdict and by link state, from the answer to SUMMARY. */
void display_summary(const json_t *summary);
/* `runs` is an array of HISTORY objects. */
void display_history(const json_t *runs);
void display_event(const json_t *event);
/* Prints what a reload did, from the answer to RELOAD. */
void display_reload(const json_t *answer);

/* Prints one line about a run, from the answer to START, STOP or WAIT. */
void display_run(const json_t *run);
