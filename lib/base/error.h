/* Errors that outside input causes: a message for the user that names the place and the cause. */
#pragma once

#include <stdbool.h>

/* A position in an input file. */
struct place {
    const char *file; /* NULL if unknown */
    int line;         /* from 1; 0 if unknown */
    int column;       /* from 1; 0 if unknown */
};

struct error {
    char message[768]; /* one line, without control characters */
};

/*
 * Both return false, so that a failing function can end in `return error_set(...)`. error_at() starts the message with
 * "file:line:column: ", or as much of that as is known.
 */
bool error_set(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool error_at(struct error *error, struct place place, const char *format, ...) __attribute__((format(printf, 3, 4)));
