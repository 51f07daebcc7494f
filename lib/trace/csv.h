/* The dialect layer of a trace: lines of text to rows of cells. */
#pragma once

#include "lib/base/error.h"
#include "lib/text/decoder.h"
#include "lib/trace/trace.h"

struct cell {
    const char *text; /* without its quotes and surrounding spaces */
    struct place place;
};

struct csv {
    struct decoder decoder;
    char delimiter; /* comma, semicolon or tab: whichever the first row uses most */
    int lines_read;
    struct place place; /* of the current row */
    const struct cell *cells;
    size_t cell_count;
    struct buffer text, cell_memory;
};

/* `file` and `name` are borrowed. */
void csv_start(struct csv *csv, FILE *file, const char *name);
void csv_free(struct csv *csv);

/* Reads the next row that is not a blank line. Its cells are valid until the next call. */
enum trace_status csv_read(struct csv *csv, struct error *error);
