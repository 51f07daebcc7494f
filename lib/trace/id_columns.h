/* Notices when a file that is read as one vehicle has a column that tells several apart. */
#pragma once

#include "lib/trace/header_row.h"

enum {
    MAX_ID_COLUMNS = 8,
    ID_BYTES = 64, /* of a value; the rest is not compared */
};

/* How much a column looks like the vehicle's name, from least to most. */
enum id_likeness {
    ID_NONE,
    ID_TEXT,    /* its values could be names, which is enough only to explain a time that does not rise */
    ID_GENERAL, /* its title is like `id`, which may also number the rows */
    ID_VEHICLE, /* its title is like `callsign` */
};

/* Start zeroed. */
struct id_columns {
    bool is_started, has_warned;
    int count;
    struct id_column {
        int index;
        enum id_likeness likeness;
        char first[ID_BYTES], previous[ID_BYTES];
        bool has_changed, has_recurred;
    } columns[MAX_ID_COLUMNS];
    char advice[256];
};

/* Looks at the current row of `csv`, and warns once if the rows so far are of several vehicles. */
void id_columns_watch(struct id_columns *ids, const struct header *header, const struct csv *csv);

/* Whether further rows could still bring that warning. */
bool id_columns_are_watching(const struct id_columns *ids);

/* The end of a message about the current row's time, which suggests --by if an id has just changed; or else "". */
static inline const char *id_columns_advice(const struct id_columns *ids)
{
    return ids->advice;
}
