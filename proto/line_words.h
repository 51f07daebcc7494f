/* Splits a line into words at spaces and tabs, for both the telemetry protocol and the client protocol. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Drops a closing CR and writes a NUL, at line[length] at the latest. False if the line holds a control character. */
bool words_begin(char *line, size_t length);

/* Cuts the next word out in place and moves `cursor` past it. NULL at the end of the line. */
char *words_next(char **cursor);

/* Reads a whole number of at most 18 decimal digits, with no sign. `word` may be NULL, which fails. */
bool words_read_count(const char *word, int64_t *count);
