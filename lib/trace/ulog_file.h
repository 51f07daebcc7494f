/*
 * Splits a PX4 log (ULog) into messages. Opening it takes one pass, which learns its topics. Any number of cursors can
 * then read the data, each at a place of its own.
 */
#pragma once

#include "lib/trace/csv.h"
#include "lib/trace/ulog_formats.h"

enum {
    ULOG_APPENDED_PARTS = 3,
    ULOG_WINDOW_BYTES = 1 << 17, /* twice the largest message */
};

/* One instance of a topic, to which the logger has subscribed. */
struct ulog_topic {
    const char *name;
    int instance;
    bool is_defined;    /* its format is sound */
    size_t least, most; /* bytes of data in a message */
    bool has_data;
    struct ulog_topic *next;
};

/* Starts zeroed. */
struct ulog_file {
    FILE *stream, *copy; /* `copy` is the same as `stream` if the log came from a pipe, and otherwise NULL */
    struct place place;
    off_t start, size;                      /* of the log in the stream */
    uint64_t appended[ULOG_APPENDED_PARTS]; /* where data was appended, perhaps in the middle of a message; or 0 */
    struct ulog_formats formats;
    size_t definition_bytes;
    struct ulog_topic *topics, **by_id;
};

/* Starts zeroed. */
struct ulog_cursor {
    off_t at, window_at;
    size_t window_length;
    bool is_lost; /* the last byte belonged to no message */
    uint64_t skipped_bytes;
    uint8_t window[ULOG_WINDOW_BYTES];
};

/* `stream` is borrowed, and `csv` gives its name and takes the warnings. Call ulog_file_close() even on failure. */
bool ulog_file_open(struct ulog_file *log, FILE *stream, const struct csv *csv, struct error *error);
void ulog_file_close(struct ulog_file *log);

/* Gives the data of the topic's next message: at least `topic->least` bytes, valid until the cursor moves. */
enum trace_status ulog_file_next(const struct ulog_file *log, struct ulog_cursor *cursor,
                                 const struct ulog_topic *topic, const uint8_t **data, struct error *error);
