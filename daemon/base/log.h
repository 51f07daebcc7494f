/* The log on standard error. It never blocks and its rate is bounded; lines that it drops are counted. */
#pragma once

#include <stdbool.h>
#include <syslog.h>

#include "daemon/base/drop_counters.h"

/* Starts zeroed but for `drops`. It has no lock, so only one thread may use it. */
struct log {
    struct drops *drops;
    int64_t second;  /* the second of the monotonic clock that `lines` counts */
    int lines[2];    /* [0] ordinary lines, [1] errors; separate quotas keep a flood of events from hiding an error */
    int64_t skipped; /* lines dropped since the last one written */
    bool overloaded; /* as last logged */
};

/* Logs at LOG_INFO. */
void log_line(struct log *log, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* `priority` is a syslog level. The level appears in the output only if standard error is systemd's journal. */
void log_at(struct log *log, int priority, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Says why the daemon cannot run. Unlike other lines, this one is never dropped, and so may block. */
void log_fatal(const char *prefix, const char *message);

/* Logs the start or the end of overload, if `overloaded` differs from what was last logged. */
void log_overload(struct log *log, bool overloaded);
