/* Finds a trace's header row, and works out which column holds each state and the time. */
#pragma once

#include "lib/trace/column_title.h"
#include "lib/trace/csv.h"
#include "lib/trace/map_option.h"

enum {
    NO_STATE = -1
};

enum axis {
    AXIS_EAST,
    AXIS_NORTH,
    AXIS_COUNT,
};

enum time_kind {
    TIME_ROWS,    /* there is no time column: each row is one tick */
    TIME_TICKS,   /* a column gives tick numbers */
    TIME_SECONDS, /* a column gives times, in any unit or as dates */
};

struct column {
    int index;     /* from 0, or NO_COLUMN */
    double factor; /* for each number in the column */
    enum mapping_form form;
};

struct header {
    struct csv titles;
    bool is_absent; /* the file has no titles, and its first row gives the number of columns */
    size_t column_count;
    size_t titled_count; /* the columns up to the last that has a title or is used */
    struct column states[MAX_STATES];
    enum time_kind time_kind;
    struct column time;
    struct column nanoseconds;         /* to be added to the time, which is then in seconds */
    double usual_time_unit_ns;         /* of the program that wrote the file, if that is known and not seconds; or 0 */
    double time_unit_ns;               /* 0 if neither the file nor the options give one */
    char unknown_time_unit[UNIT_SIZE]; /* the time's unit in the header, if it is not a known one */
    struct geo_origin origin;
    struct column degrees[AXIS_COUNT]; /* longitude and latitude; both have a column, or neither */
    int axes[AXIS_COUNT];              /* the states that point east and north, or NO_STATE */
    bool projected[AXIS_COUNT];        /* that state comes from `degrees`, and has no column of its own */
    int hemispheres[AXIS_COUNT];       /* the columns titled as giving E or W, and N or S; or NO_COLUMN */
    int fix_status;                    /* the column of NavSatFix's status, or one titled `fix`; or NO_COLUMN */
    int valid_flags[MAX_STATES];       /* the column that says whether the state's value is valid, or NO_COLUMN */
    int by;                            /* the column that tells vehicles apart, or NO_COLUMN */
    const char *chosen_vehicle;        /* the only value of that column to read, or NULL; points into the options */
};

/*
 * Reads any preamble, the header, and a row of units if there is one, so that csv_read() next gives the data. The
 * caller frees the header's titles, even after a failure.
 */
bool header_read(struct header *header, struct csv *csv, const struct model_spec *model,
                 const struct trace_options *options, struct error *error);

static inline bool column_is_state_or_time(const struct header *header, int column)
{
    for (int i = 0; i < MAX_STATES; i++)
        if (header->states[i].index == column)
            return true;
    return column == header->time.index || column == header->nanoseconds.index;
}

/* Whether the column holds a state, the time, the latitude or the longitude. */
static inline bool header_uses(const struct header *header, int column)
{
    return column_is_state_or_time(header, column) || column == header->degrees[AXIS_EAST].index ||
           column == header->degrees[AXIS_NORTH].index;
}

/* Bit i: the rows give state i. */
uint32_t header_variables(const struct header *header);

/* Whether the user has said, with a factor of 1, that the numbers need no conversion. */
static inline bool column_is_verbatim(const struct column *column)
{
    return column->form == MAPPING_SCALED && column->factor == 1;
}
