/* The daemon's answers as people read them, on standard output. */
#pragma once

#include <jansson.h>

/* `reports` is an array of STATUS objects. */
void display_status(const json_t *reports);
/* The same for the few vehicles that are picked from a large fleet. */
void display_worst(const json_t *reports);
/* Both take the answer to SUMMARY. The first prints nothing unless there is overload. */
void display_overload(const json_t *summary);
void display_summary(const json_t *summary);
/* `runs` is an array of HISTORY objects. */
void display_history(const json_t *runs);
void display_event(const json_t *event);

/* One line on a run, from the answer to START, STOP or WAIT. */
void display_run(const json_t *run);
