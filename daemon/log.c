#include "daemon/log.h"

#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "daemon/clock.h"

enum {
    LINES_PER_SECOND = 100,
    MAX_LINE = 1024,
};

static bool log_admit(struct log *log)
{
    int64_t second = clock_now_ns() / SECOND;
    if (second != log->second) {
        log->second = second;
        log->lines = 0;
    }
    if (log->lines == LINES_PER_SECOND)
        return false;
    log->lines++;
    /* A pipe that nobody reads must not stop the polling. */
    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&output, 1, 0) == 1;
}

void log_line(struct log *log, const char *format, ...)
{
    if (!log_admit(log)) {
        log->skipped++;
        log->drops->counts[DROP_LOG_LINE]++;
        return;
    }
    char line[MAX_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (log->skipped > 0)
        fprintf(stderr, "stmond: %" PRId64 " lines were not logged\n", log->skipped);
    log->skipped = 0;
    fprintf(stderr, "stmond: %s\n", line);
}

static void log_event(struct log *log, const struct event *event)
{
    const struct run_summary *run = &event->summary;
    const char *what = verdict_name(run->verdict);
    switch (event->kind) {
    case EVENT_STARTED:
        return;
    case EVENT_OFF_MODEL:
        log_line(log, "%s: off-model at tick %" PRId64 " of %s (run %s): %s is out by %g", run->vehicle, run->tick,
                 run->task->name, run->run, off_model_name(&event->off_model, run->task), event->off_model.by);
        return;
    case EVENT_LINK:
        what = run->link == LINK_LOST ? "link lost" : "link regained";
        break;
    case EVENT_STOPPED:
        what = "stopped";
        break;
    case EVENT_VERDICT:
        break;
    }
    log_line(log, "%s: %s at tick %" PRId64 " of %s (run %s)", run->vehicle, what, run->tick, run->task->name,
             run->run);
}

void log_events(struct log *log, const struct journal *journal)
{
    while (log->event_seq < journal_last(journal)) {
        const struct event *event = journal_get(journal, ++log->event_seq);
        if (event)
            log_event(log, event);
    }
}
