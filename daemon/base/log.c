#include "daemon/base/log.h"

#include <ctype.h>
#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/base/clock.h"

enum {
    LINES_PER_SECOND = 100,
    MAX_LINE = 1024,
};

/*
 * systemd sets JOURNAL_STREAM to the device and inode of the journal's stream. These are compared with standard
 * error's, because a process whose standard error leads elsewhere may have inherited the variable.
 */
static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat file;
    if (!stream || fstat(STDERR_FILENO, &file) < 0)
        return false;
    char identity[48];
    snprintf(identity, sizeof identity, "%ju:%ju", (uintmax_t)file.st_dev, (uintmax_t)file.st_ino);
    return strcmp(stream, identity) == 0;
}

/* Control characters become '?', so that no name can forge a line or steer a terminal. */
static void line_write(int priority, const char *prefix, const char *text)
{
    char line[MAX_LINE];
    snprintf(line, sizeof line, "%s", text);
    for (unsigned char *at = (unsigned char *)line; *at; at++) {
        if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) /* the C1 controls, U+0080 to U+009F, in UTF-8 */
            at[0] = at[1] = '?';
        else if (iscntrl(*at))
            *at = '?';
    }
    if (stderr_is_journal())
        fprintf(stderr, "<%d>%s\n", priority, line);
    else
        fprintf(stderr, "%s%s\n", prefix, line);
}

void log_fatal(const char *prefix, const char *message)
{
    line_write(LOG_ERR, prefix, message);
}

/* Whether a line may be written now. Counts the line against this second's quota. */
static bool log_admit(struct log *log, int priority)
{
    int64_t second = clock_now_ns() / SECOND;
    if (second != log->second) {
        log->second = second;
        log->lines[0] = log->lines[1] = 0;
    }
    int *lines = &log->lines[priority <= LOG_ERR];
    if (*lines == LINES_PER_SECOND)
        return false;
    ++*lines;
    /* A pipe that nobody reads must not stop the polling. */
    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&output, 1, 0) == 1;
}

static void log_write(struct log *log, int priority, const char *format, va_list arguments)
{
    if (!log_admit(log, priority)) {
        log->skipped++;
        log->drops->counts[DROP_LOG_LINE]++;
        return;
    }
    char line[MAX_LINE];
    if (log->skipped > 0) {
        snprintf(line, sizeof line, "%" PRId64 " lines were not logged", log->skipped);
        line_write(LOG_WARNING, "stmond: ", line);
    }
    log->skipped = 0;
    vsnprintf(line, sizeof line, format, arguments);
    line_write(priority, "stmond: ", line);
}

void log_line(struct log *log, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_write(log, LOG_INFO, format, arguments);
    va_end(arguments);
}

void log_at(struct log *log, int priority, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_write(log, priority, format, arguments);
    va_end(arguments);
}

void log_overload(struct log *log, bool overloaded)
{
    if (overloaded == log->overloaded)
        return;
    int priority = overloaded ? LOG_ERR : LOG_NOTICE;
    if (!log_admit(log, priority)) /* `overloaded` is left as it was, so a later call tries again */
        return;
    log->overloaded = overloaded;
    line_write(priority, "stmond: ",
               overloaded ? "error: overloaded: polls or decisions are late; vehicles near danger go first, and a "
                            "missed poll is a lost sample"
                          : "no longer overloaded");
}
