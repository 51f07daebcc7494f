/* A growing array of bytes, always followed by a NUL. A zeroed buffer is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct buffer {
    char *data; /* NULL until something is added; aligned as by malloc(), so it can hold an array */
    size_t length, capacity;
    bool failed; /* memory ran out; later additions do nothing, so one check at the end is enough */
};

void buffer_add(struct buffer *buffer, const void *bytes, size_t length);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_format(struct buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
void buffer_truncate(struct buffer *buffer, size_t length);

/* The contents as a string, which is empty rather than NULL for an empty buffer. Valid until the buffer changes. */
const char *buffer_text(const struct buffer *buffer);

void buffer_free(struct buffer *buffer);
