/* Knows how large the units are that logs give for their columns, such as `ft`, `km/h` and `m s^-1`. */
#pragma once

#include <math.h>
#include <stdbool.h>

#define DEGREE_IN_RADIANS (M_PI / 180)

/* Gives one of the unit in SI units without a prefix: 0.3048 for `ft`, and 1 for `m/s`. Gives 0 if it is not known. */
double unit_size(const char *unit);

/* Finds a unit among the words of a name, as in `alt_ft` or `speedKmh`. Returns the name from there on, or NULL. */
const char *unit_find_in_name(const char *name);
