/* Splits lines of text into rows of cells, as in RFC 4180, but with any of the usual delimiters and encodings. */
#pragma once

#include "lib/base/error.h"
#include "lib/text/encoding.h"
#include "lib/trace/trace.h"

struct cell {
    const char *text; /* without its quotes and surrounding spaces */
    struct place place;
};

struct csv {
    struct decoder decoder;
    void (*warn)(const char *message); /* may be NULL */
    char delimiter;                    /* 0 to detect it from the next row */
    bool is_pushed_back;               /* the next read gives the current row again */
    bool unfinished;                   /* the file ends in the current row, without a line end */
    int lines_read;
    int blank_lines;    /* how many came just before the current row */
    struct place place; /* of the current row */
    const struct cell *cells;
    size_t cell_count;
    struct buffer text, cell_text, cell_memory; /* the row as read; a copy, cut into cells; the array of `cells` */
};

/* `file` and `name` are borrowed. */
void csv_start(struct csv *csv, FILE *file, const char *name);
void csv_free(struct csv *csv);

/* Reads the next row that is not a blank line. Its cells are valid until the next call. */
enum trace_status csv_read(struct csv *csv, struct error *error);

/* Cuts the current row into cells again, at `delimiter`, or at the one detected in the row if that is 0. */
bool csv_split(struct csv *csv, char delimiter, struct error *error);

/* Copies the current row alone. `copy` must start zeroed, cannot be given to csv_read(), and needs csv_free(). */
bool csv_copy_row(struct csv *copy, const struct csv *csv, struct error *error);

/* Whether the current row starts with `#`. */
bool csv_is_comment(const struct csv *csv);

void csv_warn(const struct csv *csv, struct place place, const char *format, ...) __attribute__((format(printf, 3, 4)));
