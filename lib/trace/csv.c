#include "lib/trace/csv.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>

enum {
    MAX_ROW_BYTES = 1 << 20
};

void csv_free(struct csv *csv)
{
    if (csv->feed.close)
        csv->feed.close(csv->feed.context);
    buffer_free(&csv->text);
    buffer_free(&csv->cell_text);
    buffer_free(&csv->cell_memory);
}

static void remark_print(const struct csv *csv, struct place place, const char *kind, const char *format,
                         va_list arguments)
{
    if (!csv->warn)
        return;
    struct error cause, remark;
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    error_at(&remark, place, "%s: %s", kind, cause.message);
    csv->warn(remark.message);
}

void csv_note(const struct csv *csv, struct place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    remark_print(csv, place, "note", format, arguments);
    va_end(arguments);
}

void csv_warn(const struct csv *csv, struct place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    remark_print(csv, place, "warning", format, arguments);
    va_end(arguments);
}

/*
 * Returns the commonest delimiter outside quotes and brackets. Spaces separate cells only if nothing else does, and a
 * space before a bracket, as in `z (m)`, does not count.
 */
static char delimiter_detect(const char *line)
{
    static const char candidates[] = ",;\t|";
    size_t counts[sizeof candidates] = {0}, best = 0;
    bool quoted = false, bracketed = false, spaced = false;
    for (line += strspn(line, "# "); *line; line++) {
        quoted ^= *line == '"';
        bracketed = strchr("([", *line) || (bracketed && !strchr(")]", *line));
        if (quoted || bracketed)
            continue;
        const char *candidate = strchr(candidates, *line);
        if (candidate)
            counts[candidate - candidates]++;
        spaced |= *line == ' ' && !strchr(" ([\n", line[1]);
    }
    for (size_t i = 1; candidates[i]; i++)
        if (counts[i] > counts[best])
            best = i;
    return counts[best] == 0 && spaced ? (char)' ' : candidates[best];
}

/* Appends a line to the row's text. */
static enum trace_status line_read(struct csv *csv, struct error *error)
{
    size_t start = csv->text.length;
    bool more = decoder_read_line(&csv->decoder, &csv->text, MAX_ROW_BYTES);
    if (ferror(csv->decoder.file) || csv->text.failed)
        error_at(error, (struct place){.file = csv->place.file}, "cannot read the trace: %s", strerror(errno));
    else if (strlen(buffer_text(&csv->text) + start) != csv->text.length - start)
        error_at(error, csv->place, "this is not text: the line holds a NUL byte");
    else if (csv->text.length > MAX_ROW_BYTES)
        error_at(error, csv->place, "the row is over the limit of %d bytes", MAX_ROW_BYTES);
    else if (more && ++csv->lines_read == INT_MAX)
        error_at(error, csv->place, "the trace is over the limit of %d lines", INT_MAX - 1);
    else
        return more ? TRACE_OK : TRACE_END;
    return TRACE_ERROR;
}

static size_t spaces_length(const struct csv *csv, const char *text)
{
    return strspn(text, csv->delimiter == '\t' ? " " : " \t");
}

/*
 * Whether a quoted cell is open at the end of `line`, given whether one was `open` at its start. A quote inside an
 * unquoted cell is an ordinary character. A doubled quote closes the cell and opens it again.
 */
static bool quote_stays_open(const struct csv *csv, const char *line, bool open)
{
    bool may_open = true;
    if (!strchr(line, '"'))
        return open;
    for (; *line; line++) {
        if (*line == '"' && may_open)
            open = !open;
        else if (!open)
            may_open = *line == csv->delimiter || (may_open && (*line == ' ' || *line == '\t'));
    }
    return open;
}

/* Reads the text of the next row that is not blank. A quoted cell may carry the row over several lines. */
static enum trace_status row_read(struct csv *csv, struct error *error)
{
    enum trace_status status = TRACE_OK;
    csv->blank_lines = -1;
    do {
        csv->blank_lines++;
        buffer_truncate(&csv->text, 0);
        csv->place.line = csv->lines_read + 1;
        status = line_read(csv, error);
    } while (status == TRACE_OK && strchr("\n", csv->text.data[spaces_length(csv, csv->text.data)]));
    if (status != TRACE_OK)
        return status;
    if (!csv->delimiter)
        csv->delimiter = delimiter_detect(csv->text.data);

    for (size_t start = 0; status == TRACE_OK && quote_stays_open(csv, csv->text.data + start, start > 0);) {
        start = csv->text.length;
        status = line_read(csv, error);
    }
    if (status == TRACE_END)
        error_at(error, csv->place, "a quote in this row is never closed");
    csv->unfinished = csv->text.data[csv->text.length - 1] != '\n';
    return status == TRACE_OK ? TRACE_OK : TRACE_ERROR;
}

static enum trace_status row_fetch(struct csv *csv, struct error *error)
{
    buffer_truncate(&csv->text, 0);
    csv->blank_lines = 0;
    enum trace_status status = csv->feed.read(csv->feed.context, &csv->text, &csv->place.line, error);
    if (status == TRACE_OK && csv->text.failed) {
        error_at(error, csv->place, "out of memory");
        return TRACE_ERROR;
    }
    csv->unfinished = status == TRACE_OK && csv->text.data[csv->text.length - 1] != '\n';
    return status;
}

/* Whether a word of the line begins as a number does, which shows that the line is data rather than titles. */
static bool line_has_number(const char *line)
{
    for (; *(line += strspn(line, " \t\n")); line += strcspn(line, " \t\n"))
        if (strchr("0123456789-+.", *line))
            return true;
    return false;
}

/*
 * In a line that is cut at blanks, finds the end of a title that has a unit in brackets, as in `v (m s^-1)`. Gives
 * `cell` itself if it has none.
 */
static const char *bracketed_unit_end(const char *cell)
{
    const char *open = cell + strcspn(cell, " \t\n([");
    open += open > cell && *open == ' ';
    const char *close = *open == '(' || *open == '[' ? strpbrk(open + 1, "([)]") : NULL;
    return close && strchr(")]", *close) ? close : cell;
}

static bool is_delimiter(const struct csv *csv, char character)
{
    return character == csv->delimiter || (character == '\t' && csv->delimiter == ' ');
}

/* Unquotes and trims the cell at `*at` in place, and moves `*at` past it. Returns whether another cell follows. */
static bool cell_cut(const struct csv *csv, bool keeps_units, char **at, struct cell *cell)
{
    char *start = *at + spaces_length(csv, *at), *read = start, *write = start;
    bool quoted = *read == '"';
    const char *unit_end = keeps_units && !quoted ? bracketed_unit_end(start) : start;
    for (read += quoted; *read && (quoted || read < unit_end || !is_delimiter(csv, *read)); read++) {
        if (quoted && read[0] == '"' && read[1] != '"') {
            quoted = false;
            continue;
        }
        read += quoted && *read == '"';
        *write++ = *read;
    }
    bool more = *read != '\0';
    while (write > start && (write[-1] == ' ' || write[-1] == '\t' || write[-1] == '\n'))
        write--;
    *write = '\0';
    cell->text = start + spaces_length(csv, start);
    *at = read + more;
    return more && (csv->delimiter != ' ' || (*at)[strspn(*at, " \t\n")] != '\0');
}

bool csv_is_rule(const struct csv *csv)
{
    const char *text = csv->text.data;
    return text[strspn(text, "-=+|: \t\n")] == '\0' && (strstr(text, "--") || strstr(text, "=="));
}

bool csv_is_comment(const struct csv *csv)
{
    return csv->text.data[strspn(csv->text.data, " ")] == '#';
}

bool csv_split(struct csv *csv, char delimiter, struct error *error)
{
    csv->delimiter = delimiter;
    if (!delimiter)
        csv->delimiter = delimiter_detect(csv->text.data);
    buffer_truncate(&csv->cell_memory, 0);
    buffer_truncate(&csv->cell_text, 0);
    buffer_add(&csv->cell_text, csv->text.data, csv->text.length);
    if (csv->cell_text.failed)
        return error_at(error, csv->place, "out of memory");

    char *start = csv->cell_text.data, *at = start + (csv->delimiter == ' ' ? strspn(start, "# \t") : 0);
    bool keeps_units = csv->delimiter == ' ' && !line_has_number(at);
    at += keeps_units ? strspn(at, "% \t") : 0; /* MATLAB's sign for a comment */
    for (bool more = true; more;) {
        struct cell cell = {.place = {csv->place.file, csv->place.line, csv->is_converted ? 0 : (int)(at - start) + 1}};
        more = cell_cut(csv, keeps_units, &at, &cell);
        buffer_add(&csv->cell_memory, &cell, sizeof cell);
    }
    csv->cells = (const void *)csv->cell_memory.data;
    csv->cell_count = csv->cell_memory.length / sizeof *csv->cells;
    return !csv->cell_memory.failed || error_at(error, csv->place, "out of memory");
}

bool csv_copy_row(struct csv *copy, const struct csv *csv, struct error *error)
{
    copy->place = csv->place;
    copy->is_converted = csv->is_converted;
    buffer_truncate(&copy->text, 0);
    buffer_add(&copy->text, csv->text.data, csv->text.length);
    return copy->text.failed ? error_at(error, csv->place, "out of memory") : csv_split(copy, csv->delimiter, error);
}

enum trace_status csv_read(struct csv *csv, struct error *error)
{
    if (csv->is_pushed_back) {
        csv->is_pushed_back = false;
        return TRACE_OK;
    }
    enum trace_status status = csv->feed.read ? row_fetch(csv, error) : row_read(csv, error);
    if (status != TRACE_OK)
        return status;
    return csv_split(csv, csv->delimiter, error) ? TRACE_OK : TRACE_ERROR;
}
