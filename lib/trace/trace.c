/*
 * A trace is read in layers. file_format.c gives rows of text from any format, csv.c splits them into cells, header_*.c
 * say which column holds what, data_rows.c passes over rows that are no samples, and vehicle_rows.c sorts the rest by
 * vehicle. cell_number.c then reads the values, geo_cells.c latitudes and longitudes, and row_times.c the times.
 */
#include "lib/trace/trace.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/trace/data_rows.h"
#include "lib/trace/file_format.h"
#include "lib/trace/geo_cells.h"
#include "lib/trace/id_columns.h"
#include "lib/trace/row_times.h"
#include "lib/trace/vehicle_rows.h"

enum {
    ROWS_AHEAD = 100 /* how many rows are looked at to tell degrees from metres */
};

/* How far the rows of one vehicle have been read. */
struct progress {
    struct row_times row_times;
    struct trace_row previous;
    size_t previous_width; /* the length of the last cell of the previous row */
    uint32_t reported;     /* bit i: some row has had a value for state i */
    bool repeat_warned, invalid_warned;
    struct geo_warnings geo_warned;
    bool is_in_metres;                  /* the position's columns have been found not to hold degrees */
    struct trace_row ahead[ROWS_AHEAD]; /* the rows that were read to find that out */
    int ahead_count, ahead_given;
    enum trace_status ahead_status; /* what comes after those rows */
    struct error ahead_error;
};

struct trace {
    struct row_source source;       /* if it has `read`, the fields below are unused */
    const struct model_spec *model; /* points to `reported_model`, so that no column can give a clock signal */
    struct model_spec reported_model;
    double given_start_ms; /* NaN if the options give none */
    FILE *owned;           /* NULL if the stream is the caller's */
    bool may_read_on;      /* the stream is no pipe, and has neither ended nor failed */
    struct csv csv;
    struct header header;
    struct notation notation;
    struct data_rows data_rows;
    struct id_columns ids;
    struct vehicle_rows *vehicles; /* NULL without the option `by`; belongs to the feed of `csv` */
    struct progress progress;
};

static void progress_start(struct trace *trace)
{
    trace->progress = (struct progress){
        .row_times = {.header = &trace->header, .notation = &trace->notation, .step_ns = trace->model->step_ns}};
}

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
    trace->reported_model = model_as_reported(model);
    trace->model = model = &trace->reported_model;
    trace->given_start_ms = options->has_start ? options->start_ms : NAN;
    trace->csv = (struct csv){.place.file = name, .warn = options->warn};
    trace->data_rows = (struct data_rows){.header = &trace->header, .csv = &trace->csv};
    bool is_seekable = ftello(file) >= 0;
    if (!file_format_open(&trace->csv, file, model, options, error) ||
        !header_read(&trace->header, &trace->csv, model, options, error) ||
        (options->by && !(trace->vehicles = vehicle_rows_sort(&trace->data_rows, error)))) {
        trace_close(trace);
        return NULL;
    }
    trace->may_read_on = is_seekable && !options->by;
    progress_start(trace);
    return trace;
}

bool trace_next_vehicle(struct trace *trace)
{
    if (!trace->vehicles || !vehicle_rows_advance(trace->vehicles))
        return false;
    progress_start(trace);
    return true;
}

const char *trace_vehicle(const struct trace *trace)
{
    return trace->vehicles ? vehicle_rows_name(trace->vehicles) : NULL;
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

/* A verdict may be final before the second vehicle's first row, and would then pass for that of the whole file. */
static void other_vehicles_seek(struct trace *trace)
{
    struct error ignored;
    while (id_columns_are_watching(&trace->ids) && data_rows_next(&trace->data_rows, &ignored) == TRACE_OK)
        id_columns_watch(&trace->ids, &trace->header, &trace->csv);
}

void trace_close(struct trace *trace)
{
    if (!trace)
        return;
    if (trace->may_read_on)
        other_vehicles_seek(trace);
    if (trace->source.close)
        trace->source.close(trace->source.context);
    if (trace->owned)
        fclose(trace->owned);
    csv_free(&trace->csv);
    csv_free(&trace->header.titles);
    free(trace);
}

/* Gives a bit for each state whose flag of validity is off in the current row. */
static uint32_t invalid_states_find(struct trace *trace)
{
    const struct csv *csv = &trace->csv;
    uint32_t invalid = 0;
    for (int i = 0; i < trace->model->state_count; i++) {
        int column = trace->header.valid_flags[i];
        if (column == NO_COLUMN || !cell_is_false(&csv->cells[column]))
            continue;
        if (!trace->progress.invalid_warned)
            csv_warn(csv, csv->cells[column].place,
                     "'%.60s' is first off near tick %.0f; values that PX4 does not vouch for are left out",
                     trace->header.titles.cells[column].text, trace->progress.row_times.last_tick);
        trace->progress.invalid_warned = true;
        invalid |= 1U << i;
    }
    return invalid;
}

static bool values_read(struct trace *trace, struct trace_row *row, struct error *error)
{
    const struct csv *csv = &trace->csv;
    for (int i = 0; i < (int)csv->cell_count && !trace->notation.mark; i++)
        if (header_uses(&trace->header, i))
            notation_learn(&trace->notation, &csv->cells[i], csv->delimiter);
    uint32_t invalid = invalid_states_find(trace);
    for (int i = 0; i < trace->model->state_count; i++) {
        int column = trace->header.states[i].index;
        long double value = 0;
        if (column == NO_COLUMN || invalid >> i & 1 || cell_is_missing(&csv->cells[column]))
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
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        if (trace->header.projected[axis] && invalid >> trace->header.axes[axis] & 1)
            return true;
    return geo_cells_read(&trace->header, csv, &trace->notation, &trace->progress.geo_warned, row, error);
}

/* Warns, once for the trace, if two rows of the same time give a state different values. */
static void repeat_warn(struct trace *trace, const struct trace_row *row)
{
    const struct trace_row *previous = &trace->progress.previous;
    for (int i = 0; i < MAX_STATES && row->tick == previous->tick && !trace->progress.repeat_warned; i++) {
        trace->progress.repeat_warned =
            ((row->reported & previous->reported) >> i & 1) && row->values[i] != previous->values[i];
        if (trace->progress.repeat_warned)
            csv_warn(&trace->csv, trace->csv.place,
                     "the time repeats with another '%s'; the state counts as anywhere between such values%s",
                     trace->model->states[i].name, id_columns_advice(&trace->ids));
    }
    trace->progress.previous = *row;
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
    if (csv->unfinished && width < trace->progress.previous_width &&
        header_uses(&trace->header, (int)csv->cell_count - 1))
        csv_warn(csv, last->place, "the file ends without a line end; check that '%.60s' is not cut short", last->text);
    trace->progress.previous_width = width;
}

static bool row_convert(struct trace *trace, struct trace_row *row, struct error *error)
{
    const struct csv *csv = &trace->csv;
    if (!data_rows_check_width(&trace->data_rows, error))
        return false;
    if (!trace->vehicles)
        id_columns_watch(&trace->ids, &trace->header, csv);
    *row = (struct trace_row){0};
    if (!values_read(trace, row, error))
        return false;
    if (!row_times_advance(&trace->progress.row_times, csv, &row->tick, error)) {
        struct error cause = *error;
        return trace->progress.row_times.went_backwards &&
               error_set(error, "%s%s", cause.message, id_columns_advice(&trace->ids));
    }
    trace->progress.reported |= row->reported;
    repeat_warn(trace, row);
    cut_cell_warn(trace);
    return true;
}

/* A column without values is as good as absent, and a converted file has all its columns whatever it holds. */
static void empty_columns_warn(const struct trace *trace)
{
    const char *vehicle = trace_vehicle(trace);
    for (uint32_t rest = trace_variables(trace) & ~trace->progress.reported; rest; rest &= rest - 1)
        csv_warn(&trace->csv, (struct place){.file = trace->csv.place.file}, "no row%s%s has a value for '%s'",
                 vehicle ? " of vehicle " : "", vehicle ? vehicle : "", trace->model->states[__builtin_ctz(rest)].name);
}

static enum trace_status row_read(struct trace *trace, struct trace_row *row, struct error *error)
{
    struct csv *csv = &trace->csv;
    enum trace_status status = trace->vehicles ? csv_read(csv, error) : data_rows_next(&trace->data_rows, error);
    if (status == TRACE_OK && !row_convert(trace, row, error))
        status = TRACE_ERROR;
    if (status == TRACE_END) {
        row_times_end(&trace->progress.row_times, csv);
        empty_columns_warn(trace);
    }
    trace->may_read_on &= status == TRACE_OK;
    return status;
}

/*
 * Refuses a position in degrees that would be read as metres, and so would seem never to move. A vehicle may really
 * start at that very spot, so if the first position looks like degrees, most of those that follow must too.
 */
static bool degrees_refuse(struct trace *trace, const struct trace_row *row, struct error *error)
{
    const struct header *header = &trace->header;
    enum position_look look = geo_row_look(header, row);
    trace->progress.is_in_metres = look != LOOKS_LIKE_NOTHING;
    if (look != LOOKS_LIKE_DEGREES)
        return true;
    struct place place = trace->csv.place;
    int votes[LOOKS_LIKE_DEGREES + 1] = {[LOOKS_LIKE_DEGREES] = 1};
    while (trace->progress.ahead_count < ROWS_AHEAD) {
        struct trace_row *next = &trace->progress.ahead[trace->progress.ahead_count];
        trace->progress.ahead_status = row_read(trace, next, &trace->progress.ahead_error);
        if (trace->progress.ahead_status != TRACE_OK)
            break;
        trace->progress.ahead_count++;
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
    if (trace->progress.ahead_given < trace->progress.ahead_count) {
        *row = trace->progress.ahead[trace->progress.ahead_given++];
        return TRACE_OK;
    }
    if (trace->progress.ahead_status == TRACE_ERROR)
        *error = trace->progress.ahead_error;
    enum trace_status status =
        trace->progress.ahead_status == TRACE_OK ? row_read(trace, row, error) : trace->progress.ahead_status;
    return status != TRACE_OK || trace->progress.is_in_metres || degrees_refuse(trace, row, error) ? status
                                                                                                   : TRACE_ERROR;
}

void trace_warn(const struct trace *trace, const char *message)
{
    const char *vehicle = trace_vehicle(trace);
    csv_warn(&trace->csv, (struct place){.file = trace->csv.place.file}, "%s%s%s%s", vehicle ? "vehicle " : "",
             vehicle ? vehicle : "", vehicle ? ": " : "", message);
}

bool trace_is_timed(const struct trace *trace)
{
    return trace->source.read || trace->header.time_kind == TIME_SECONDS;
}

bool trace_start_time(const struct trace *trace, double *start_ms, struct error *error)
{
    const char *lack = "its times are not dates";
    if (trace->source.read)
        *start_ms = trace->source.start_ms ? *trace->source.start_ms : NAN;
    else
        *start_ms = isnan(trace->given_start_ms) ? row_times_start_ms(&trace->progress.row_times, &lack)
                                                 : trace->given_start_ms;
    return !isnan(*start_ms) ||
           error_at(error, (struct place){.file = trace->source.read ? trace->source.name : trace->csv.place.file},
                    "the task has a region with 'during', but the trace does not say when it began: %s; give the time "
                    "of tick 0, as in --start 2027-03-01T10:00:00Z",
                    lack);
}

uint32_t trace_variables(const struct trace *trace)
{
    return trace->source.read ? trace->source.variables : header_variables(&trace->header);
}
