/* Reading the daemon's objects, and colouring their words. */
#pragma once

#include <jansson.h>

/* "-" and -1 stand for a field that is null or missing. */
const char *field_text(const json_t *object, const char *key);
long long field_number(const json_t *object, const char *key);

/* Prints a verdict or a link state, in its colour if standard output is a terminal and NO_COLOR is not set. */
void print_coloured(const char *word);
