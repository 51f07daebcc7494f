/* Cuts a byte stream or a datagram into lines of bounded length. */
#pragma once

#include <stddef.h>

enum {
    LINES_MAX_LENGTH = 4096 /* bytes, with the LF */
};

/*
 * Receives one line without its LF, and may change it, line[length] included. For a line that is too long, or that
 * there is no memory to hold, the handler is called once with NULL.
 */
typedef void line_handler(void *context, char *line, size_t length);

/* The unfinished line of a stream. Starts zeroed, and holds memory only while a line is unfinished. */
struct line_reader {
    char *held;
    size_t length; /* LINES_MAX_LENGTH while a line that is too long is being skipped */
};

/* Takes the next bytes of the stream, and calls `handle` for each line that they complete. */
void line_reader_push(struct line_reader *reader, char *bytes, size_t count, line_handler *handle, void *context);

/* Ends the stream: a last line with no LF goes to `handle`, or is dropped if that is NULL. */
void line_reader_finish(struct line_reader *reader, line_handler *handle, void *context);

/* Calls `handle` for each line of a datagram, whose last LF is optional. bytes[count] must be writable. */
void lines_split(char *bytes, size_t count, line_handler *handle, void *context);
