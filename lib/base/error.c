#include "lib/base/error.h"

#include <stdarg.h>
#include <stdio.h>

bool error_set(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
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
