#include "lib/trace/geo_cells.h"

#include <math.h>

static bool is_near_origin(const struct header *header, double lat, double lon)
{
    return fabs(lat - header->origin.point.lat) <= 1 && fabs(lon) <= 360 &&
           fabs(remainder(lon - header->origin.point.lon, 360)) <= 1;
}

bool geo_cells_read(const struct header *header, const struct csv *csv, const struct notation *notation,
                    bool *no_fix_warned, struct trace_row *row, struct error *error)
{
    static const char *const names[] = {"lon", "lat"};
    static const double limits[] = {360, 90}; /* some logs count longitude from 0 to 360 */
    double degrees[AXIS_COUNT] = {NAN, NAN}, metres[AXIS_COUNT];
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        const struct column *column = &header->degrees[axis];
        if (column->index == NO_COLUMN || cell_is_missing(&csv->cells[column->index]))
            continue;
        const struct cell *cell = &csv->cells[column->index];
        long double number = 0;
        if (!cell_read_number(cell, notation, names[axis], &number, error))
            return false;
        degrees[axis] = (double)number * column->factor;
        if (fabs(degrees[axis]) > limits[axis])
            return error_at(error, cell->place,
                            "expected degrees for '%s', found '%.60s'; for another unit give a factor, as in --map "
                            "'%s=1e-7*COLUMN'",
                            names[axis], cell->text, names[axis]);
    }
    double lat = degrees[AXIS_NORTH], lon = degrees[AXIS_EAST];
    if (isnan(lat) || isnan(lon))
        return true;
    if (lat == 0 && lon == 0 && !is_near_origin(header, 0, 0)) {
        if (!*no_fix_warned)
            csv_warn(csv, csv->place, "a latitude and longitude of 0 mean no fix; such rows have no position");
        *no_fix_warned = true;
        return true;
    }
    if (is_near_origin(header, lon, lat) && !is_near_origin(header, lat, lon))
        return error_at(error, csv->place,
                        "latitude %g and longitude %g look swapped; give --map lat=COLUMN --map lon=COLUMN", lat, lon);
    if (!geo_project(header->origin.point, lat, lon, metres))
        return error_at(error, csv->place, "latitude %g, longitude %g is on the far half of the Earth from the origin",
                        lat, lon);
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        if (header->projected[axis]) {
            row->values[header->axes[axis]] = metres[axis];
            row->reported |= 1U << header->axes[axis];
        }
    }
    return true;
}

enum position_look geo_row_look(const struct header *header, const struct trace_row *row)
{
    double values[AXIS_COUNT];
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        int state = header->axes[axis];
        if (!header->origin.given || state == NO_STATE || header->projected[axis] || !(row->reported >> state & 1) ||
            column_is_verbatim(&header->states[state]))
            return LOOKS_LIKE_NOTHING;
        values[axis] = row->values[state];
    }
    if (values[0] == 0 && values[1] == 0) /* a receiver without a fix gives this too */
        return LOOKS_LIKE_NOTHING;
    return is_near_origin(header, values[0], values[1]) || is_near_origin(header, values[1], values[0])
               ? LOOKS_LIKE_DEGREES
               : LOOKS_LIKE_METRES;
}
