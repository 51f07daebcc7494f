/* The answer to WHY as people read it, on standard output. */
#pragma once

#include <jansson.h>

void why_print(const json_t *answer);
