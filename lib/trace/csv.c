#include "lib/trace/csv.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

enum {
    MAX_ROW_BYTES = 1 << 20
};

void csv_start(struct csv *csv, FILE *file, const char *name)
{
    *csv = (struct csv){.place.file = name};
    decoder_start(&csv->decoder, file);
}

void csv_free(struct csv *csv)
{
    buffer_free(&csv->text);
    buffer_free(&csv->cell_memory);
}

static char delimiter_detect(const char *line)
{
    static const char candidates[] = ",;\t";
    size_t counts[sizeof candidates] = {0}, best = 0;
    bool quoted = false;
    for (; *line; line++) {
        quoted ^= *line == '"';
        const char *candidate = strchr(candidates, *line);
        if (candidate && !quoted)
            counts[candidate - candidates]++;
    }
    for (size_t i = 1; candidates[i]; i++)
        if (counts[i] > counts[best])
            best = i;
    return candidates[best];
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
    else if (++csv->lines_read == INT_MAX)
        error_at(error, csv->place, "the trace is over the limit of %d lines", INT_MAX - 1);
    else
        return more ? TRACE_OK : TRACE_END;
    return TRACE_ERROR;
}

static size_t spaces_length(const struct csv *csv, const char *text)
{
    return strspn(text, csv->delimiter == '\t' ? " " : " \t");
}

/* Whether a quoted cell is open at the end of `line`. A quote inside an unquoted cell is an ordinary character. */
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

static enum trace_status row_read(struct csv *csv, struct error *error)
{
    enum trace_status status = TRACE_OK;
    do {
        buffer_truncate(&csv->text, 0);
        csv->place.line = csv->lines_read + 1;
        status = line_read(csv, error);
    } while (status == TRACE_OK && csv->text.data[spaces_length(csv, csv->text.data)] == '\n');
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
    return status == TRACE_OK ? TRACE_OK : TRACE_ERROR;
}

/* Unquotes and trims in place the cell at `*at`, and moves past it. Returns whether another follows. */
static bool cell_cut(const struct csv *csv, char **at, struct cell *cell)
{
    char *start = *at + spaces_length(csv, *at), *read = start, *write = start;
    bool quoted = *read == '"';
    for (read += quoted; *read && (quoted || *read != csv->delimiter); read++) {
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
    return more;
}

enum trace_status csv_read(struct csv *csv, struct error *error)
{
    enum trace_status status = row_read(csv, error);
    if (status != TRACE_OK)
        return status;

    buffer_truncate(&csv->cell_memory, 0);
    char *at = csv->text.data;
    for (bool more = true; more;) {
        struct cell cell = {.place = {csv->place.file, csv->place.line, (int)(at - csv->text.data) + 1}};
        more = cell_cut(csv, &at, &cell);
        buffer_add(&csv->cell_memory, &cell, sizeof cell);
    }
    csv->cells = (const void *)csv->cell_memory.data;
    csv->cell_count = csv->cell_memory.length / sizeof *csv->cells;
    if (!csv->cell_memory.failed)
        return TRACE_OK;
    error_at(error, csv->place, "out of memory");
    return TRACE_ERROR;
}
