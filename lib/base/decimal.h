/* Whole numbers as decimal text, for the paths on which snprintf() is too slow. */
#pragma once

#include <stdint.h>
#include <stdlib.h>

enum {
    DECIMAL_SIZE = 24
};

/* Fills `digits` from its end, and returns a pointer to the first character of the number. */
static inline const char *decimal_format(int64_t number, char digits[DECIMAL_SIZE])
{
    char *first = digits + DECIMAL_SIZE - 1;
    *first = '\0';
    for (int64_t rest = number; rest != 0 || !*first; rest /= 10)
        *--first = (char)('0' + llabs(rest % 10));
    if (number < 0)
        *--first = '-';
    return first;
}
