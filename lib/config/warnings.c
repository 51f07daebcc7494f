/* The warnings of a config: what loaded, but may not mean what its author thinks. */
#include <stdarg.h>
#include <string.h>

#include "lib/config/config_internal.h"

bool loader_warn(struct loader *loader, struct place place, const char *format, ...)
{
    struct error cause, line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    error_at(&line, place, "warning: %s", cause.message);

    struct config_warning *warning = loader_alloc(loader, loader->kept, 1, sizeof *warning);
    if (!warning || !(warning->message = loader_keep(loader, line.message, strlen(line.message))))
        return false;
    *(loader->last_warning ? &loader->last_warning->next : &loader->config->warnings) = warning;
    loader->last_warning = warning;
    return true;
}

void config_print_warnings(const struct config *config, FILE *stream)
{
    for (const struct config_warning *warning = config ? config->warnings : NULL; warning; warning = warning->next)
        fprintf(stream, "%s\n", warning->message);
}
