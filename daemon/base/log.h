/* The log on standard error. It never blocks and its rate is bounded; lines that it drops are counted. */
#pragma once

#include <stdbool.h>
#include <syslog.h>

#include "daemon/base/drop_counters.h"

struct log {
    struct drops *drops;
    int64_t second;  /* of the monotonic clock, in which `lines` were written */
    int lines[2];    /* others, and errors: these have a share of their own, so that no flood of events hides one */
    int64_t skipped; /* since the last line written */
    bool overloaded; /* as last logged */
};

/* At LOG_INFO. */
void log_line(struct log *log, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* `priority` is one of syslog's. It is written only where standard error is the journal. */
void log_at(struct log *log, int priority, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Why the daemon cannot run. Unlike the rest, it is never dropped. */
void log_fatal(const char *prefix, const char *message);

/* Logs when that changes. */
void log_overload(struct log *log, bool overloaded);
