/* Parses and formats the text protocol's lines between the daemon and a vehicle. Nothing here allocates. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TELEMETRY_MAX_LINE = 4096, /* bytes, with the line ending */
    TELEMETRY_MAX_READINGS = 64,
};

enum telemetry_verb {
    TELEMETRY_OTHER, /* a blank line, or a verb that we do not know: to be ignored */
    TELEMETRY_HELLO, /* from a vehicle: send my polls here */
    TELEMETRY_POLL,  /* from the daemon: report your state for this tick */
    TELEMETRY_STATE, /* from a vehicle: values, either in reply to a POLL or unasked */
    TELEMETRY_SLEEP, /* from the daemon: no poll is planned for this long */
    TELEMETRY_DONE,  /* from the daemon: the run has ended with this verdict */
    TELEMETRY_SYNC,  /* from either end, always sealed: your last line had a stale seal */
};

/* One `name=value` word of a STATE line. */
struct telemetry_reading {
    const char *name;
    double value; /* NaN if the vehicle has none ("z=" or "z=nan"), or if `garbled` */
    bool garbled; /* the text was not a finite number; that matters only if the receiver uses this name */
};

/* One line. The comment on a field names the verbs that use it. */
struct telemetry_message {
    enum telemetry_verb verb;
    const char *vehicle;
    const char *run;      /* the run's token, in all but HELLO and SYNC; NULL in an unasked STATE */
    int64_t tick;         /* POLL and STATE; -1 in an unasked STATE */
    int64_t sleep_ms;     /* SLEEP */
    const char *verdict;  /* DONE */
    size_t reading_count; /* STATE */
    struct telemetry_reading readings[TELEMETRY_MAX_READINGS];
};

/*
 * Parses one line, given without its LF. The line is cut up in place, line[length] included, and the message points
 * into it. Returns false if it is malformed.
 */
bool telemetry_parse(char *line, size_t length, struct telemetry_message *message);

/* Writes one line with its LF and a NUL, and returns its length; 0 if it does not fit. Values round-trip exactly. */
size_t telemetry_format(const struct telemetry_message *message, char *buffer, size_t size);
