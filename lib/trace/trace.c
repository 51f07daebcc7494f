/*
 * A CSV trace is read in layers: csv.c splits lines into cells, header_*.c say which column holds what,
 * cell_number.c reads the values, geo_cells.c latitudes and longitudes, and row_times.c the times. This file joins
 * them, and skips or warns of odd rows.
 */
#include "lib/trace/trace.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/trace/geo_cells.h"
#include "lib/trace/row_times.h"

enum {
    ROWS_AHEAD = 100 /* how many rows are looked at to tell degrees from metres */
};

struct trace {
    struct row_source source; /* if it has `read`, the fields below are unused */
    const struct model_spec *model;
    FILE *owned; /* NULL if the stream is the caller's */
    struct csv csv;
    struct header header;
    struct notation notation;
    struct row_times row_times;
    struct trace_row previous;
    size_t previous_width; /* the length of the last cell of the previous row */
    bool repeat_warned, no_fix_warned;
    bool is_in_metres;                  /* the position's columns have been found not to hold degrees */
    struct trace_row ahead[ROWS_AHEAD]; /* the rows that were read to find that out */
    int ahead_count, ahead_given;
    enum trace_status ahead_status; /* what comes after those rows */
    struct error ahead_error;
};

struct trace *trace_open_stream(FILE *file, const char *name, const struct model_spec *model,
                                const struct trace_options *options, struct error *error)
{
    struct trace *trace = calloc(1, sizeof *trace);
    if (!trace) {
        error_set(error, "out of memory");
        return NULL;
    }
    static const struct trace_options defaults;
    options = options ? options : &defaults;
    trace->model = model;
    csv_start(&trace->csv, file, name);
    trace->csv.warn = options->warn;
    if (!header_read(&trace->header, &trace->csv, model, options, error)) {
        trace_close(trace);
        return NULL;
    }
    trace->row_times =
        (struct row_times){.header = &trace->header, .notation = &trace->notation, .step_ns = model->step_ns};
    return trace;
}

struct trace *trace_open(const char *path, const struct model_spec *model, const struct trace_options *options,
                         struct error *error)
{
    if (strcmp(path, "-") == 0)
        return trace_open_stream(stdin, "standard input", model, options, error);
    FILE *file = fopen(path, "re");
    if (!file) {
        error_at(error, (struct place){.file = path}, "cannot read the trace: %s", strerror(errno));
        return NULL;
    }
    struct trace *trace = trace_open_stream(file, path, model, options, error);
    if (trace)
        trace->owned = file;
    else
        fclose(file);
    return trace;
}

struct trace *trace_open_source(struct row_source source, struct error *error)
{
    struct trace *trace = calloc(1, sizeof *trace);
    if (trace) {
        trace->source = source;
        return trace;
    }
    source.close(source.context);
    error_set(error, "out of memory");
    return NULL;
}

void trace_close(struct trace *trace)
{
    if (!trace)
        return;
    if (trace->source.close)
        trace->source.close(trace->source.context);
    if (trace->owned)
        fclose(trace->owned);
    csv_free(&trace->csv);
    free(trace);
}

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
static bool row_is_filler(const struct trace *trace)
{
    const struct csv *csv = &trace->csv;
    if (strcmp(csv->cells[0].text, "```") == 0) /* closes text that was pasted from Markdown */
        return true;
    if (!csv_is_comment(csv))
        return trace->header.time_kind != TIME_ROWS && cells_are_empty(csv, 0);
    return csv->cell_count != trace->header.column_count || csv->delimiter == ' ' ||
           (header_uses(&trace->header, 0) && strchr("# ", csv->cells[0].text[1]));
}

static bool values_read(struct trace *trace, struct trace_row *row, struct error *error)
{
    const struct csv *csv = &trace->csv;
    for (int i = 0; i < (int)csv->cell_count && !trace->notation.mark; i++)
        if (header_uses(&trace->header, i))
            notation_learn(&trace->notation, &csv->cells[i], csv->delimiter);
    for (int i = 0; i < trace->model->state_count; i++) {
        int column = trace->header.states[i].index;
        long double value = 0;
        if (column == NO_COLUMN || cell_is_missing(&csv->cells[column]))
            continue;
        if (!(model_is_signal(trace->model, i) && cell_read_truth(&csv->cells[column], &value)) &&
            !cell_read_number(&csv->cells[column], &trace->notation, trace->model->states[i].name, &value, error))
            return false;
        row->values[i] = (double)value * trace->header.states[i].factor + 0.0; /* the sum is never -0 */
        row->reported |= 1U << i;
        if (!isfinite(row->values[i]))
            return error_at(error, csv->cells[column].place, "'%.60s' is too large for the factor in --map",
                            csv->cells[column].text);
    }
    return geo_cells_read(&trace->header, csv, &trace->notation, &trace->no_fix_warned, row, error);
}

/* Warns, once for the trace, if two rows of the same time give a state different values. */
static void repeat_warn(struct trace *trace, const struct trace_row *row)
{
    const struct trace_row *previous = &trace->previous;
    for (int i = 0; i < MAX_STATES && row->tick == previous->tick && !trace->repeat_warned; i++) {
        trace->repeat_warned = ((row->reported & previous->reported) >> i & 1) && row->values[i] != previous->values[i];
        if (trace->repeat_warned)
            csv_warn(&trace->csv, trace->csv.place,
                     "the time repeats with another '%s'; the state counts as anywhere between such values",
                     trace->model->states[i].name);
    }
    trace->previous = *row;
}

/*
 * Warns if the file may have been cut off inside its last cell. Many complete files also lack the last line end, so
 * only a cell that is shorter than the one above it is suspect.
 */
static void cut_cell_warn(struct trace *trace)
{
    const struct csv *csv = &trace->csv;
    const struct cell *last = &csv->cells[csv->cell_count - 1];
    size_t width = strlen(last->text);
    if (csv->unfinished && width < trace->previous_width && header_uses(&trace->header, (int)csv->cell_count - 1))
        csv_warn(csv, last->place, "the file ends without a line end; check that '%.60s' is not cut short", last->text);
    trace->previous_width = width;
}

static bool row_convert(struct trace *trace, struct trace_row *row, struct error *error)
{
    const struct csv *csv = &trace->csv;
    size_t wanted = trace->header.titled_count;
    if (csv->cell_count < wanted || !cells_are_empty(csv, trace->header.column_count))
        return error_at(error, csv->place, "the %s has %zu columns, but this row has %zu",
                        trace->header.is_absent ? "first row" : "header", wanted, csv->cell_count);
    *row = (struct trace_row){0};
    if (!values_read(trace, row, error) || !row_times_advance(&trace->row_times, csv, &row->tick, error))
        return false;
    repeat_warn(trace, row);
    cut_cell_warn(trace);
    return true;
}

static enum trace_status row_read(struct trace *trace, struct trace_row *row, struct error *error)
{
    struct csv *csv = &trace->csv;
    enum trace_status status = TRACE_OK;
    do
        status = csv_read(csv, error);
    while (status == TRACE_OK && row_is_filler(trace));

    if (status == TRACE_OK && csv->unfinished && csv->cell_count < trace->header.titled_count) {
        csv_warn(csv, csv->place, "the file ends in the middle of this row, which is left out");
        status = TRACE_END;
    }
    if (status == TRACE_END && trace->row_times.row_count == 0) {
        error_at(error, csv->place, "the trace has a header but no rows");
        return TRACE_ERROR;
    }
    if (status == TRACE_END && !row_times_end(&trace->row_times, csv, error))
        return TRACE_ERROR;
    if (status != TRACE_OK)
        return status;
    return row_convert(trace, row, error) ? TRACE_OK : TRACE_ERROR;
}

/*
 * Refuses a position in degrees that would be read as metres, and so would seem never to move. A vehicle may really
 * start at that very spot, so if the first position looks like degrees, most of those that follow must too.
 */
static bool degrees_refuse(struct trace *trace, const struct trace_row *row, struct error *error)
{
    const struct header *header = &trace->header;
    enum position_look look = geo_row_look(header, row);
    trace->is_in_metres = look != LOOKS_LIKE_NOTHING;
    if (look != LOOKS_LIKE_DEGREES)
        return true;
    struct place place = trace->csv.place;
    int votes[LOOKS_LIKE_DEGREES + 1] = {[LOOKS_LIKE_DEGREES] = 1};
    while (trace->ahead_count < ROWS_AHEAD) {
        struct trace_row *next = &trace->ahead[trace->ahead_count];
        trace->ahead_status = row_read(trace, next, &trace->ahead_error);
        if (trace->ahead_status != TRACE_OK)
            break;
        trace->ahead_count++;
        votes[geo_row_look(header, next)]++;
    }
    const char *east = trace->model->states[header->axes[AXIS_EAST]].name;
    return votes[LOOKS_LIKE_METRES] >= votes[LOOKS_LIKE_DEGREES] ||
           error_at(error, place,
                    "'%s' and '%s' look like degrees near the origin, not metres; give --map lat=COLUMN --map "
                    "lon=COLUMN, or --map '%s=1*COLUMN' if they are metres",
                    east, trace->model->states[header->axes[AXIS_NORTH]].name, east);
}

enum trace_status trace_read(struct trace *trace, struct trace_row *row, struct error *error)
{
    if (trace->source.read)
        return trace->source.read(trace->source.context, row, error);
    if (trace->ahead_given < trace->ahead_count) {
        *row = trace->ahead[trace->ahead_given++];
        return TRACE_OK;
    }
    if (trace->ahead_status == TRACE_ERROR)
        *error = trace->ahead_error;
    enum trace_status status = trace->ahead_status == TRACE_OK ? row_read(trace, row, error) : trace->ahead_status;
    return status != TRACE_OK || trace->is_in_metres || degrees_refuse(trace, row, error) ? status : TRACE_ERROR;
}

bool trace_is_timed(const struct trace *trace)
{
    return trace->source.read || trace->header.time_kind == TIME_SECONDS;
}

uint32_t trace_variables(const struct trace *trace)
{
    return trace->source.read ? trace->source.variables : header_variables(&trace->header);
}
