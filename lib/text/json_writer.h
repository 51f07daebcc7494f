/*
 * Writes JSON straight into a buffer, one object to a line. All the JSON that the programs put out goes through it.
 * Building a Jansson tree for each line costs ten times as much, so Jansson only reads JSON and escapes strings.
 *
 * Each value is written with a comma after it, and closing its object or list takes the last comma back. A function
 * that has a `key` writes a member of an object, or an item of a list if the key is NULL. Keys must need no escaping.
 * If memory runs out, `out->failed` is set.
 */
#pragma once

#include <stdint.h>

#include "lib/base/buffer.h"

/* Significant digits of a real number. */
enum json_precision {
    JSON_DIGITS_SHORT = 6,
    JSON_DIGITS_LONG = 10,
    JSON_DIGITS_ALL = 17, /* reads back as the same double */
};

/* These open and close the outermost object of a line. */
void json_begin_line(struct buffer *out);
void json_end_line(struct buffer *out);

/* `bracket` is '{' or '[' to open an object or a list, and '}' or ']' to close it. */
void json_open(struct buffer *out, const char *key, char bracket);
void json_close(struct buffer *out, char bracket);

/* `json` is written as it is. */
void json_write_literal(struct buffer *out, const char *key, const char *json);
/* NULL is written as null. */
void json_write_text(struct buffer *out, const char *key, const char *text);
void json_write_bool(struct buffer *out, const char *key, bool value);
void json_write_integer(struct buffer *out, const char *key, int64_t number);
/* Writes null unless `is_given`. */
void json_write_optional(struct buffer *out, const char *key, bool is_given, int64_t number);
/* JSON has no infinity or NaN, so those are written as null. */
void json_write_real(struct buffer *out, const char *key, double real, enum json_precision precision);

/* Appends a quoted string and no comma. Text that is not UTF-8, as a file's name may be, is made printable first. */
void json_quote(struct buffer *out, const char *text, bool ascii_only);
