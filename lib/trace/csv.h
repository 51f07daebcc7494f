/* Splits lines of text into rows of cells, as in RFC 4180, but with any of the usual delimiters and encodings. */
#pragma once

#include "lib/base/error.h"
#include "lib/text/encoding.h"
#include "lib/trace/trace.h"

struct cell {
    const char *text; /* without its quotes and surrounding spaces */
    struct place place;
};

/* A supplier of rows of text that stands in for a text file. */
struct row_feed {
    /* Appends the next row to `text`, and gives its line in the file, or 0 if the file has no lines. */
    enum trace_status (*read)(void *context, struct buffer *text, int *line, struct error *error);
    void (*close)(void *context);
    void *context;
};

struct csv {
    struct decoder decoder;
    struct row_feed feed; /* if it has `read`, it is used in place of the decoder */
    bool is_converted;    /* the file has another format, and the first row that was made from it has the titles */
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

/* Start with the file's name in `place`, and then start the decoder or set the feed, which this closes. */
void csv_free(struct csv *csv);

/* Reads the next row that is not a blank line. Its cells are valid until the next call. */
enum trace_status csv_read(struct csv *csv, struct error *error);

/*
 * Cuts the current row into cells again, at `delimiter`, or at the one detected in the row if that is 0. A space stands
 * for any run of spaces and tabs.
 */
bool csv_split(struct csv *csv, char delimiter, struct error *error);

/* Copies the current row alone. `copy` must start zeroed, cannot be given to csv_read(), and needs csv_free(). */
bool csv_copy_row(struct csv *copy, const struct csv *csv, struct error *error);

/* Whether the current row is a line of dashes, as under the titles of a printed table. */
bool csv_is_rule(const struct csv *csv);

/* Whether the current row starts with `#`. */
bool csv_is_comment(const struct csv *csv);

/* A warning is of something that may be wrong. A note says how something was read. */
void csv_note(const struct csv *csv, struct place place, const char *format, ...) __attribute__((format(printf, 3, 4)));
void csv_warn(const struct csv *csv, struct place place, const char *format, ...) __attribute__((format(printf, 3, 4)));
