#include "tools/stmonctl/output.h"

#include <stdarg.h>
#include <stdlib.h>

#include "lib/text/decoder.h"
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

json_t *output_json_string(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    struct buffer valid = {0};
    text_add_printable(&valid, text);
    string = valid.failed ? NULL : json_string(buffer_text(&valid));
    buffer_free(&valid);
    return string;
}

bool output_json(json_t *object, struct error *error)
{
    if (!object)
        return error_set(error, "out of memory");
    json_dumpf(object, stdout, JSON_COMPACT | JSON_REAL_PRECISION(10));
    putchar('\n');
    json_decref(object);
    return true;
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
