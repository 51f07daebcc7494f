#include "proto/line_reader.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static void line_deliver(char *line, size_t length, line_handler *handle, void *context)
{
    bool fits = length < LINES_MAX_LENGTH;
    handle(context, fits ? line : NULL, fits ? length : 0);
}

/* Appends to the unfinished line. Once that is too long, it is reported and the rest of it is skipped. */
static void line_reader_hold(struct line_reader *reader, const char *bytes, size_t count, line_handler *handle,
                             void *context)
{
    if (reader->length == LINES_MAX_LENGTH)
        return;
    if (!reader->held)
        reader->held = malloc(LINES_MAX_LENGTH);
    if (!reader->held || reader->length + count >= LINES_MAX_LENGTH) {
        reader->length = LINES_MAX_LENGTH;
        handle(context, NULL, 0);
        return;
    }
    memcpy(reader->held + reader->length, bytes, count);
    reader->length += count;
}

void line_reader_push(struct line_reader *reader, char *bytes, size_t count, line_handler *handle, void *context)
{
    while (count > 0) {
        char *end = memchr(bytes, '\n', count);
        if (!end) {
            line_reader_hold(reader, bytes, count, handle, context);
            return;
        }
        size_t length = (size_t)(end - bytes);
        if (reader->length == 0) {
            line_deliver(bytes, length, handle, context);
        } else {
            line_reader_hold(reader, bytes, length, handle, context);
            line_reader_finish(reader, handle, context);
        }
        bytes += length + 1;
        count -= length + 1;
    }
}

void line_reader_finish(struct line_reader *reader, line_handler *handle, void *context)
{
    struct line_reader last = *reader;
    *reader = (struct line_reader){0};
    if (handle && last.length > 0 && last.length < LINES_MAX_LENGTH)
        handle(context, last.held, last.length);
    free(last.held);
}

void lines_split(char *bytes, size_t count, line_handler *handle, void *context)
{
    for (size_t at = 0; at < count;) {
        const char *end = memchr(bytes + at, '\n', count - at);
        size_t length = end ? (size_t)(end - bytes) - at : count - at;
        line_deliver(bytes + at, length, handle, context);
        at += length + 1;
    }
}
