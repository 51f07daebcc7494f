/* Prints the answer to WHY for people to read, on standard output: the reason, and a plan if there is one. */
#pragma once

#include <jansson.h>

void display_why(const json_t *answer);
