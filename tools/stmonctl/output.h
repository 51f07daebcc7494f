/* Lines for people and for programs. Users' text cannot carry control characters through any of these. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

#include "lib/base/error.h"

/* Adds the line end. */
void output_line(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Both print to standard error and return the exit status for bad input. */
int output_error(const struct error *error);
int output_usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A JSON string, also for text that is not UTF-8, as a file's name may be. NULL if memory runs out. */
json_t *output_json_string(const char *text);

/* Prints `object` on one line and releases it. Takes NULL to mean that memory ran out, and then returns false. */
bool output_json(json_t *object, struct error *error);

static inline const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}
