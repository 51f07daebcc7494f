/* The daemon's answers as people read them, on standard output. */
#pragma once

#include <jansson.h>

/* `reports` is an array of STATUS objects. */
void display_status(const json_t *reports);
/* `runs` is an array of HISTORY objects. */
void display_history(const json_t *runs);
void display_event(const json_t *event);

/* One line on a run, from the answer to START, STOP or WAIT. */
void display_run(const json_t *run);
