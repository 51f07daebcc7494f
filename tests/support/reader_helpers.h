/* Config text and assertions that the tests of the config, formula and trace readers share. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "lib/config/config.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Seven lines: a model with states z and vz, input u and constant top. */
#define MODEL                                                                                                          \
    "models:\n"                                                                                                        \
    "  drone:\n"                                                                                                       \
    "    step: 500ms\n"                                                                                                \
    "    constants: {top: 80}\n"                                                                                       \
    "    state: {z: [0, 100], vz: [-5, 5]}\n"                                                                          \
    "    input: {u: [-2.5, 2.5]}\n"                                                                                    \
    "    next: {z: z + 0.5*vz + 0.5*u, vz: vz + u}\n"

/* The model and the first three lines of a task. Keys that a test appends begin at line 11. */
#define TASK MODEL "tasks:\n  survey:\n    model: drone\n"

/* Bad input, and a part of the error that it must give. */
struct refusal {
    const char *text, *message;
};

/*
 * Both parse the text as the file "dir/c.yaml". The first fails the test unless the text is accepted, and the second
 * unless it is refused with an error that contains `message`.
 */
struct config *config_accepted(const char *text);
void config_refused(const char *text, const char *message);

void text_must_contain(const char *text, const char *part);
