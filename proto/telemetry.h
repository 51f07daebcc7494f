/* The lines that pass between the daemon and a vehicle, to structs and back. Nothing here allocates. */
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
    TELEMETRY_HELLO,
    TELEMETRY_POLL,
    TELEMETRY_STATE,
    TELEMETRY_SLEEP,
    TELEMETRY_DONE,
    TELEMETRY_SYNC, /* only under a seal */
};

struct telemetry_reading {
    const char *name;
    double value; /* NaN if the vehicle has none ("z=" or "z=nan"), or if `garbled` */
    bool garbled; /* the text was not a finite number; that matters only if the receiver uses this name */
};

struct telemetry_message {
    enum telemetry_verb verb;
    const char *vehicle;
    const char *run;      /* all but HELLO and SYNC; NULL in an unasked STATE */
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

/* Writes one line with its LF and a NUL, and returns its length; 0 if it does not fit. Values keep every bit. */
size_t telemetry_format(const struct telemetry_message *message, char *buffer, size_t size);
