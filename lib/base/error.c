#include "lib/base/error.h"

#include <stdarg.h>
#include <stdio.h>

/*
 * Replaces control characters, because a message may quote any input, and goes to terminals, logs and line protocols.
 */
static void controls_mask(char *text)
{
    for (unsigned char *c = (unsigned char *)text; *c; c++) {
        if (*c == '\t' || *c == '\n')
            *c = ' ';
        else if (*c < ' ' || *c == 0x7f)
            *c = '?';
        else if (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0) /* U+0080 to U+009F */
            c[0] = c[1] = '?';
    }
}

bool error_set(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    controls_mask(error->message);
    return false;
}

bool error_at(struct error *error, struct place place, const char *format, ...)
{
    char cause[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    if (!place.file)
        return error_set(error, "%s", cause);
    if (place.line == 0)
        return error_set(error, "%s: %s", place.file, cause);
    if (place.column == 0)
        return error_set(error, "%s:%d: %s", place.file, place.line, cause);
    return error_set(error, "%s:%d:%d: %s", place.file, place.line, place.column, cause);
}
