/* The log on standard error. It never blocks and its rate is bounded; lines that it drops are counted. */
#pragma once

#include "daemon/drops.h"
#include "daemon/fleet/journal.h"

struct log {
    struct drops *drops;
    int64_t second; /* of the monotonic clock, in which `lines` were written */
    int lines;
    int64_t skipped; /* since the last line written */
    int64_t event_seq;
};

void log_line(struct log *log, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Logs the events that have been published since the last call. */
void log_events(struct log *log, const struct journal *journal);
