#include "tools/stmonctl/output.h"

#include <stdarg.h>
#include <stdlib.h>

#include "lib/text/encoding.h"
#include "tools/stmonctl/commands.h"

static void line_print(FILE *stream, const char *prefix, const char *format, va_list arguments)
{
    char *text = NULL;
    if (vasprintf(&text, format, arguments) < 0)
        text = NULL;
    struct buffer line = {0};
    text_add_printable(&line, text ? text : "");
    if (stream != stdout)
        fflush(stdout); /* keeps the order when both go to one place */
    fprintf(stream, "%s%s\n", prefix, text && !line.failed ? buffer_text(&line) : "(out of memory)");
    buffer_free(&line);
    free(text);
}

void output_line(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    line_print(stream, "", format, arguments);
    va_end(arguments);
}

int output_error(const struct error *error)
{
    output_line(stderr, "%s", error->message);
    return STATUS_BAD_INPUT;
}

int output_usage_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    line_print(stderr, "stmonctl: ", format, arguments);
    va_end(arguments);
    fputs("Try 'stmonctl --help'.\n", stderr);
    return STATUS_BAD_INPUT;
}

bool output_json(struct buffer *json, struct error *error)
{
    bool failed = json->failed;
    if (!failed)
        fputs(buffer_text(json), stdout);
    buffer_free(json);
    return !failed || error_set(error, "out of memory");
}

void output_clause(FILE *stream, const char *before, const struct formula *clause)
{
    const char *name = formula_clause_name(clause);
    output_line(stream, "%s%s%s%s", before, name ? name : "", name ? ": " : "", clause->text);
}

void output_numbered_clause(FILE *stream, int index, const struct formula *clause)
{
    char number[24];
    snprintf(number, sizeof number, "  %2d. ", index + 1);
    output_clause(stream, number, clause);
}
