/* Prints lines of text and JSON. Control characters in the user's text never reach the terminal through these. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/spec/formula.h"

/* As fprintf(), but it makes the text printable and adds the line end. */
void output_line(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Prints `before`, the clause's name if it has one, and the clause as it was written. */
void output_clause(FILE *stream, const char *before, const struct formula *clause);
/* Prints the clause as an item of a list. `index` counts from 0, and the printed number from 1. */
void output_numbered_clause(FILE *stream, int index, const struct formula *clause);

/* Both print to standard error and return the exit status for bad input. */
int output_error(const struct error *error);
int output_usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Prints what the JSON writer has put in the buffer, and frees it. False if memory ran out while it was written. */
bool output_json(struct buffer *json, struct error *error);

static inline const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}
