#include "lib/trace/data_rows.h"

#include <ctype.h>
#include <string.h>

#include "lib/trace/cell_number.h"

#define SUM_LABELS "total totals subtotal sum summe gesamt somme totale"
#define SUM_OR_MEAN_LABELS SUM_LABELS " average averages avg mean mittelwert moyenne"
#define ALL_LABELS                                                                                                     \
    SUM_OR_MEAN_LABELS " min max minimum maximum median count std stdev stddev sd variance summary overall"

enum {
    MAX_SUMMARY_ROWS = 20,
    LABEL_SIZE = 64,
};

static bool cells_are_empty(const struct csv *csv, size_t from)
{
    for (size_t i = from; i < csv->cell_count; i++)
        if (csv->cells[i].text[0] != '\0')
            return false;
    return true;
}

/*
 * Whether to skip the row: a comment, or a row of empty cells, unless rows count ticks. A row that fits the header may
 * start with `#` and still be data, as in `#N/A,5`.
 */
static bool row_is_filler(const struct data_rows *rows)
{
    const struct csv *csv = rows->csv;
    if (strcmp(csv->cells[0].text, "```") == 0) /* closes text that was pasted from Markdown */
        return true;
    /* Files that are joined with `cat` repeat their header. */
    if (rows->header->by != NO_COLUMN && strcmp(csv->text.data, buffer_text(&rows->header->titles.text)) == 0)
        return true;
    if (rows->header->column_count > 1 && csv_is_rule(csv) && rows->header->time_kind != TIME_ROWS)
        return true;
    if (!csv_is_comment(csv))
        return rows->header->time_kind != TIME_ROWS && cells_are_empty(csv, 0);
    if (csv->cell_count != rows->header->column_count || csv->delimiter == ' ')
        return true;
    /* A spreadsheet shows ###### for a value that is too wide, so that is no comment. */
    const char *first = csv->cells[0].text;
    bool is_too_wide =
        csv->cell_count > 1 && strlen(first) >= 3 && !first[strspn(first, "#")] && !cells_are_empty(csv, 1);
    return header_uses(rows->header, 0) && strchr("# ", first[1]) && !is_too_wide;
}

/* Whether the cell's first word is among `labels`. With `alone`, no other word or number may follow. */
static bool cell_has_label(const struct cell *cell, const char *labels, bool alone)
{
    size_t length = 0;
    const char *word = cell->text + strspn(cell->text, "*");
    if (!isalpha((unsigned char)*word) || !word_find(word, &length))
        return false;
    if (word_is_among(word, length, "grand") && !(word = word_find(word + length, &length)))
        return false;
    return word_is_among(word, length, labels) && (!alone || !word[length + strspn(word + length, "*:. ")]);
}

/* Finds a cell that is one of the labels and no more, or gives NULL. */
static const struct cell *row_find_label(const struct csv *csv, const char *labels)
{
    for (const struct cell *cell = csv->cells; cell < csv->cells + csv->cell_count; cell++)
        if (cell_has_label(cell, labels, true))
            return cell;
    return NULL;
}

static int first_filled_column(const struct csv *csv)
{
    int first = 0;
    while (first + 1 < (int)csv->cell_count && !csv->cells[first].text[0])
        first++;
    return first;
}

/* Finds the label of a summary that could not be a sample, as it has no time, or the label where a number belongs. */
static const struct cell *sure_label_find(const struct data_rows *rows)
{
    const struct csv *csv = rows->csv;
    int first = first_filled_column(csv), time = rows->header->time.index;
    bool lacks_time = time != NO_COLUMN && (time >= (int)csv->cell_count || cell_is_missing(&csv->cells[time]));
    if (time != NO_COLUMN && !lacks_time && cell_has_label(&csv->cells[time], ALL_LABELS, false))
        return &csv->cells[time];
    if ((lacks_time || (first != time && header_uses(rows->header, first))) &&
        cell_has_label(&csv->cells[first], ALL_LABELS, false))
        return &csv->cells[first];
    return lacks_time ? row_find_label(csv, ALL_LABELS) : NULL;
}

/*
 * Finds the label of a summary that could also be a sample, in which `Max` or `avg` might be a vehicle or a mode. A row
 * with a time is the more likely to be a sample, so only a word for a sum in its first cell counts.
 */
static const struct cell *likely_label_find(const struct data_rows *rows)
{
    const struct csv *csv = rows->csv;
    const struct cell *first = &csv->cells[first_filled_column(csv)];
    if (rows->header->time.index != NO_COLUMN)
        return cell_has_label(first, SUM_LABELS, !rows->starts_with_number) ? first : NULL;
    return cell_has_label(first, SUM_OR_MEAN_LABELS, !rows->starts_with_number) ? first : row_find_label(csv, "total");
}

static enum trace_status row_read(struct data_rows *rows, struct error *error)
{
    enum trace_status status = TRACE_OK;
    do
        status = csv_read(rows->csv, error);
    while (status == TRACE_OK && row_is_filler(rows));
    return status;
}

/* A summary gives each figure once, so a label that repeats in a row which could be a sample is a vehicle or a mode. */
static bool summary_goes_on(const struct data_rows *rows, char previous[LABEL_SIZE], bool *is_sure)
{
    if (cells_are_empty(rows->csv, 0) || sure_label_find(rows))
        return true;
    *is_sure = false;
    const struct cell *label = row_find_label(rows->csv, ALL_LABELS);
    if (!label || strncmp(label->text, previous, LABEL_SIZE - 1) == 0)
        return false;
    snprintf(previous, LABEL_SIZE, "%s", label->text);
    return true;
}

/* Passes over the rows of a summary, from the current one to the end of the file. */
static enum trace_status summary_skip(struct data_rows *rows, const struct cell *label, bool is_sure,
                                      struct error *error)
{
    struct place place = label->place;
    char text[LABEL_SIZE], previous[LABEL_SIZE];
    snprintf(text, sizeof text, "%s", label->text);
    memcpy(previous, text, sizeof text);
    for (int count = 1; count <= MAX_SUMMARY_ROWS; count++) {
        enum trace_status status = row_read(rows, error);
        const char *others = count > 1 ? ", with those below it," : "";
        if (status == TRACE_END && is_sure)
            csv_note(rows->csv, place, "the row '%s'%s is a summary, and is left out", text, others);
        else if (status == TRACE_END)
            csv_warn(rows->csv, place, "the row '%s'%s is taken for a summary, and is left out; relabel any sample",
                     text, others);
        if (status != TRACE_OK)
            return status;
        if (!summary_goes_on(rows, previous, &is_sure))
            break;
    }
    error_at(error, place,
             "the row '%s' looks like a summary, but the trace goes on in line %d; remove the row, or relabel it", text,
             rows->csv->place.line);
    return TRACE_ERROR;
}

/* A stray quote, such as a ditto mark, makes one cell of all that follows up to the next. */
static void swallowed_rows_warn(struct data_rows *rows)
{
    const struct csv *csv = rows->csv;
    for (const struct cell *cell = csv->cells; cell < csv->cells + csv->cell_count && !rows->quote_warned; cell++) {
        size_t delimiters = 0;
        for (const char *at = strchr(cell->text, '\n'); at && *at; at++)
            delimiters += *at == csv->delimiter;
        rows->quote_warned = delimiters > 0 && delimiters + 1 >= rows->header->titled_count;
        if (rows->quote_warned)
            csv_warn(csv, cell->place, "this quote runs on to line %d, so any rows up to there are lost in its cell",
                     csv->lines_read);
    }
}

enum trace_status data_rows_next(struct data_rows *rows, struct error *error)
{
    struct csv *csv = rows->csv;
    enum trace_status status = row_read(rows, error);
    if (status == TRACE_OK && !csv->is_converted) {
        if (csv->lines_read > csv->place.line)
            swallowed_rows_warn(rows);
        const struct cell *sure = sure_label_find(rows);
        const struct cell *label = sure || rows->count == 0 || rows->has_label ? sure : likely_label_find(rows);
        if (label)
            status = summary_skip(rows, label, sure != NULL, error);
    }
    if (status == TRACE_OK && csv->unfinished && csv->cell_count < rows->header->titled_count) {
        csv_warn(csv, csv->place, "the file ends in the middle of this row, which is left out");
        status = TRACE_END;
    }
    if (status == TRACE_END && rows->count == 0) {
        error_at(error, csv->place, "the trace has a header but no rows");
        return TRACE_ERROR;
    }
    if (status == TRACE_OK && rows->count++ == 0) {
        rows->starts_with_number = cell_is_number(&csv->cells[0]);
        rows->has_label = likely_label_find(rows) != NULL;
    }
    return status;
}

bool data_rows_check_width(const struct data_rows *rows, struct error *error)
{
    struct csv *csv = rows->csv;
    size_t wanted = rows->header->titled_count, count = csv->cell_count;
    if (count >= wanted && cells_are_empty(csv, rows->header->column_count))
        return true;
    /* Tabs that align columns come in runs, and make the row too wide. */
    if (csv->delimiter == '\t' && count > wanted && !strchr(csv->text.data, ' ')) {
        bool is_split = csv_split(csv, ' ', error);
        csv->delimiter = '\t';
        if (!is_split || csv->cell_count == rows->header->column_count)
            return is_split;
    }
    return error_at(error, csv->place, "the %s has %zu columns, but this row has %zu",
                    rows->header->is_absent ? "first row" : "header", wanted, count);
}
