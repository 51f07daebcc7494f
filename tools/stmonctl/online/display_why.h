/* The answer to WHY as people read it, on standard output. */
#pragma once

#include <jansson.h>

void display_why(const json_t *answer);
