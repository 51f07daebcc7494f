/* The layouts of a ULog's topics, which the log defines in lines such as `name:uint64_t timestamp;float[4] q;`. */
#pragma once

#include <stdint.h>

#include "lib/base/arena.h"
#include "lib/base/name_map.h"

enum {
    MAX_ULOG_NESTING = 16
};

/* Starts zeroed. */
struct ulog_formats {
    struct arena arena;
    struct name_map by_name;
};

/* Where a number is in a topic's data. */
struct ulog_field {
    char kind; /* 'i', 'u' or 'f': signed, unsigned or floating */
    size_t offset, size;
};

/* A definition that is malformed is left out, as is a second of the same name. False if memory runs out. */
bool ulog_formats_add(struct ulog_formats *formats, const uint8_t *text, size_t length);
void ulog_formats_free(struct ulog_formats *formats);

/*
 * Gives the least and the most bytes of a topic's data, which differ as padding at the end need not be logged. False if
 * the format or one inside it is not defined, is too large for a message, or is nested too deeply or in itself.
 */
bool ulog_format_measure(struct ulog_formats *formats, const char *name, size_t *least, size_t *most);

/* Finds a number by a path such as `esc[1].rpm`, in a format that has been measured. False if there is none. */
bool ulog_field_find(const struct ulog_formats *formats, const char *name, const char *path, struct ulog_field *field);

/* Exact for every type. */
long double ulog_field_read(const struct ulog_field *field, const uint8_t *data);

/* Reads an unsigned number in little-endian order. */
uint64_t ulog_unsigned(const uint8_t *bytes, size_t size);
