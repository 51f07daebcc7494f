/*
 * Sorts the rows of a file by vehicle, so that each vehicle can be read as if it had a file of its own. The file is
 * read once, and so may be a pipe. Rows beyond a few megabytes wait in a temporary file.
 */
#pragma once

#include "lib/trace/data_rows.h"

enum {
    MAX_TRACE_VEHICLES = 10000,
    MAX_VEHICLE_NAME_BYTES = 200,
};

/*
 * Reads all the rows, and becomes the feed of their `csv`, which owns the result. The feed then gives the rows of the
 * first vehicle. Returns NULL and sets `error` on bad input.
 */
struct vehicle_rows *vehicle_rows_sort(struct data_rows *rows, struct error *error);

/* Makes the feed give the rows of the next vehicle. False if there is none. */
bool vehicle_rows_advance(struct vehicle_rows *vehicles);
const char *vehicle_rows_name(const struct vehicle_rows *vehicles);
