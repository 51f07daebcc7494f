/* Many loggers write the date and the time of day in two columns. Read alone, the time would lose whole days. */
#pragma once

#include "lib/trace/header_row.h"

enum {
    DATE_SIZE = 64
};

/* Starts zeroed. */
struct date_column {
    bool is_found, is_readable; /* one that cannot be read, such as 25/03/24, will do while it stays the same */
    bool has_changed;
    int index;
    char latest[DATE_SIZE], joined[2 * DATE_SIZE];
};

/* If the time in the current row is a time of day, looks for the column that has its date. */
void date_column_find(struct date_column *date, const struct header *header, const struct csv *csv);

/* Puts the current row's date, if there is one, before the text of `time`, which then points into `date`. */
bool date_column_join(struct date_column *date, const struct csv *csv, struct cell *time, struct error *error);

/* Whether the text is a date without a time. */
bool text_is_date(const char *text);
