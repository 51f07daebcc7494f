/* The daemon keeps every time and duration in nanoseconds. */
#pragma once

#include <stdint.h>

#define NEVER INT64_MAX
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)
