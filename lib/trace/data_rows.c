#include "lib/trace/data_rows.h"

#include <ctype.h>
#include <string.h>

#include "lib/trace/cell_number.h"

#define SURE_LABELS "total totals subtotal sum average averages avg mean summe gesamt mittelwert somme moyenne totale"
/* These may also be a vehicle's name or a mode. */
#define OTHER_LABELS "min max minimum maximum median count std stdev stddev sd variance summary overall"

enum {
    MAX_SUMMARY_ROWS = 20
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
    return csv->cell_count != rows->header->column_count || csv->delimiter == ' ' ||
           (header_uses(rows->header, 0) && strchr("# ", csv->cells[0].text[1]));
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

/* Finds the label of a row that sums up the others, or gives NULL. */
static const struct cell *summary_label_find(const struct data_rows *rows, bool follows_summary)
{
    const struct csv *csv = rows->csv;
    int first = 0, count = (int)csv->cell_count, time = rows->header->time.index;
    while (first + 1 < count && !csv->cells[first].text[0])
        first++;
    bool lacks_time = time != NO_COLUMN && (time >= count || cell_is_missing(&csv->cells[time]));
    if (time != NO_COLUMN && !lacks_time && cell_has_label(&csv->cells[time], SURE_LABELS " " OTHER_LABELS, false))
        return &csv->cells[time];
    const struct cell *cell = &csv->cells[first];
    if ((header_uses(rows->header, first) || lacks_time || follows_summary ||
         (first == 0 && rows->starts_with_number)) &&
        cell_has_label(cell, SURE_LABELS " " OTHER_LABELS, false))
        return cell;
    if (lacks_time || follows_summary)
        return row_find_label(csv, SURE_LABELS " " OTHER_LABELS);
    /* The row could be read as a sample, so the label must leave no doubt. */
    if (rows->count == 0 || rows->has_label)
        return NULL;
    return cell_has_label(cell, SURE_LABELS, true) ? cell : row_find_label(csv, "total");
}

static enum trace_status row_read(struct data_rows *rows, struct error *error)
{
    enum trace_status status = TRACE_OK;
    do
        status = csv_read(rows->csv, error);
    while (status == TRACE_OK && row_is_filler(rows));
    return status;
}

/* Passes over the rows of a summary, from the current one to the end of the file. */
static enum trace_status summary_skip(struct data_rows *rows, const struct cell *label, struct error *error)
{
    struct place place = label->place;
    char text[64];
    snprintf(text, sizeof text, "%s", label->text);
    for (int count = 1; count <= MAX_SUMMARY_ROWS; count++) {
        enum trace_status status = row_read(rows, error);
        if (status == TRACE_END)
            csv_note(rows->csv, place, "the row '%s'%s is a summary, and is left out", text,
                     count > 1 ? ", with those below it," : "");
        if (status != TRACE_OK)
            return status;
        if (!cells_are_empty(rows->csv, 0) && !summary_label_find(rows, true))
            break;
    }
    error_at(error, place, "the row '%s' looks like a summary, but the trace goes on in line %d; remove the row", text,
             rows->csv->place.line);
    return TRACE_ERROR;
}

enum trace_status data_rows_next(struct data_rows *rows, struct error *error)
{
    struct csv *csv = rows->csv;
    enum trace_status status = row_read(rows, error);
    const struct cell *label = status == TRACE_OK && !csv->is_converted ? summary_label_find(rows, false) : NULL;
    if (label)
        status = summary_skip(rows, label, error);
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
        rows->has_label = cell_has_label(&csv->cells[0], SURE_LABELS, true) || row_find_label(csv, "total");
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
