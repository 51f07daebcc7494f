/* Reads fields of the daemon's JSON objects, and prints verdicts and link states in colour. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* For a field that is missing, null or of another type, these return "-", -1 and false. */
const char *field_text(const json_t *object, const char *key);
long long field_number(const json_t *object, const char *key);
bool field_is_true(const json_t *object, const char *key);

/* Prints a verdict or a link state, in its colour if standard output is a terminal and NO_COLOR is not set. */
void print_coloured(const char *word);
