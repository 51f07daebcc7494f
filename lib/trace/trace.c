#include "lib/trace/trace.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/trace/timeline.h"

struct trace {
    const struct model_spec *model;
    FILE *owned; /* NULL if the stream is the caller's */
    struct csv csv;
    struct header header;
    struct timeline timeline;
};

struct trace *trace_open_stream(FILE *file, const char *name, const struct model_spec *model,
                                const struct trace_options *options, struct error *error)
{
    struct trace *trace = calloc(1, sizeof *trace);
    if (!trace) {
        error_set(error, "out of memory");
        return NULL;
    }
    (void)options;
    trace->model = model;
    csv_start(&trace->csv, file, name);
    if (!header_read(&trace->header, &trace->csv, model, error)) {
        trace_close(trace);
        return NULL;
    }
    trace->timeline = (struct timeline){.step_ns = model->step_ns, .last_line = trace->csv.lines_read};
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

void trace_close(struct trace *trace)
{
    if (!trace)
        return;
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

static bool value_read(const struct trace *trace, int state, struct trace_row *row, struct error *error)
{
    const struct cell *cell = &trace->csv.cells[trace->header.states[state]];
    char *end = NULL;
    double value = strtod(cell->text, &end);
    if (*end != '\0' || isinf(value) || strpbrk(cell->text, "xX"))
        return error_at(error, cell->place, "expected a finite number for '%s', found '%.60s'",
                        trace->model->states[state].name, cell->text);
    if (end != cell->text && !isnan(value)) {
        row->values[state] = value;
        row->reported |= 1U << state;
    }
    return true;
}

static bool row_convert(struct trace *trace, struct trace_row *row, struct error *error)
{
    const struct csv *csv = &trace->csv;
    size_t wanted = trace->header.column_count;
    if (csv->cell_count < wanted || !cells_are_empty(csv, wanted))
        return error_at(error, csv->place, "the header has %zu columns, but this row has %zu", wanted, csv->cell_count);
    *row = (struct trace_row){0};
    for (int i = 0; i < trace->model->state_count; i++)
        if (trace->header.states[i] != NO_COLUMN && !value_read(trace, i, row, error))
            return false;
    return timeline_advance(&trace->timeline, &trace->header, csv, &row->tick, error);
}

enum trace_status trace_read(struct trace *trace, struct trace_row *row, struct error *error)
{
    enum trace_status status = TRACE_OK;
    do
        status = csv_read(&trace->csv, error);
    while (status == TRACE_OK && trace->header.time_kind != TIME_ROWS && cells_are_empty(&trace->csv, 0));

    if (status == TRACE_END && trace->timeline.row_count == 0) {
        error_at(error, trace->csv.place, "the trace has a header but no rows");
        return TRACE_ERROR;
    }
    if (status != TRACE_OK)
        return status;
    return row_convert(trace, row, error) ? TRACE_OK : TRACE_ERROR;
}

bool trace_is_timed(const struct trace *trace)
{
    return trace->header.time_kind == TIME_SECONDS;
}

uint32_t trace_variables(const struct trace *trace)
{
    uint32_t variables = 0;
    for (int i = 0; i < trace->model->state_count; i++)
        if (trace->header.states[i] != NO_COLUMN)
            variables |= 1U << i;
    return variables;
}
