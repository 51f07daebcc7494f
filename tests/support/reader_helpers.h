/* Shared by the tests of the readers. */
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

/* Three more lines; the task's other keys follow from line 11. */
#define TASK MODEL "tasks:\n  survey:\n    model: drone\n"

struct refusal {
    const char *text, *message;
};

/* Both name the text "dir/c.yaml", and fail the test unless it is read, or refused with a message that has `message`.
 */
struct config *config_accepted(const char *text);
void config_refused(const char *text, const char *message);

void text_must_contain(const char *text, const char *part);
