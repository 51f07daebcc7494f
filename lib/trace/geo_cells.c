#include "lib/trace/geo_cells.h"

#include <math.h>
#include <string.h>

static bool is_near_origin(const struct header *header, double lat, double lon)
{
    return fabs(lat - header->origin.point.lat) <= 1 && fabs(lon) <= 360 &&
           fabs(remainder(lon - header->origin.point.lon, 360)) <= 1;
}

/* Gives 1 if the cell says north or east, -1 if south or west, and 0 if it names no hemisphere of the axis. */
static int hemisphere_sign(const struct csv *csv, int column, enum axis axis)
{
    if (column < 0 || column >= (int)csv->cell_count)
        return 0;
    const char *text = csv->cells[column].text;
    return word_is_among(text, strlen(text), axis == AXIS_EAST ? "e east" : "n north") -
           word_is_among(text, strlen(text), axis == AXIS_EAST ? "w west" : "s south");
}

/*
 * Finds the row's hemispheres where no title gives them. Letters count only if both the latitude and the longitude
 * have one on the same side, since a lone `W` may be a heading.
 */
static void hemispheres_find(const struct header *header, const struct csv *csv, struct geo_warnings *warned,
                             int columns[AXIS_COUNT])
{
    int lon = header->degrees[AXIS_EAST].index, lat = header->degrees[AXIS_NORTH].index;
    memcpy(columns, header->hemispheres, sizeof header->hemispheres);
    for (int side = 1; side >= -1; side -= 2) {
        int east = columns[AXIS_EAST] == NO_COLUMN ? lon + side : columns[AXIS_EAST];
        int north = columns[AXIS_NORTH] == NO_COLUMN ? lat + side : columns[AXIS_NORTH];
        if (hemisphere_sign(csv, east, AXIS_EAST) && hemisphere_sign(csv, north, AXIS_NORTH)) {
            columns[AXIS_EAST] = east;
            columns[AXIS_NORTH] = north;
        }
    }
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        int next = header->degrees[axis].index + 1;
        if (columns[axis] != NO_COLUMN || warned->lone_letter || hemisphere_sign(csv, next, axis) >= 0)
            continue;
        csv_warn(csv, csv->cells[next].place, "'%s' is not taken for a hemisphere; if it is one, title its column %s",
                 csv->cells[next].text, axis == AXIS_EAST ? "E/W" : "N/S");
        warned->lone_letter = true;
    }
}

/* Gives the degrees their signs. They become NaN if the hemisphere is missing. */
static bool hemispheres_apply(const struct header *header, const struct csv *csv, struct geo_warnings *warned,
                              double degrees[AXIS_COUNT], struct error *error)
{
    int columns[AXIS_COUNT];
    hemispheres_find(header, csv, warned, columns);
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        if (columns[axis] == NO_COLUMN)
            continue;
        const struct cell *cell = &csv->cells[columns[axis]];
        int sign = hemisphere_sign(csv, columns[axis], axis);
        /* A title such as `lat_ref` may also be that of a number, which is no hemisphere. */
        if (!sign && cell_is_number(cell))
            continue;
        if (!sign && !cell_is_missing(cell))
            return error_at(error, cell->place, "expected %s, found '%.60s'", axis == AXIS_EAST ? "E or W" : "N or S",
                            cell->text);
        if (sign > 0 && degrees[axis] < 0)
            return error_at(error, cell->place, "'%s' contradicts the sign of %g degrees", cell->text, degrees[axis]);
        degrees[axis] = sign ? copysign(degrees[axis], sign) : NAN;
    }
    return true;
}

/* ROS says -1 for no fix. Elsewhere 0 usually means that, but may also mean no RTK fix, so it is only warned of. */
static bool fix_is_lost(const struct header *header, const struct csv *csv, struct geo_warnings *warned)
{
    if (header->fix_status == NO_COLUMN)
        return false;
    const struct cell *cell = &csv->cells[header->fix_status];
    const char *title = header->titles.cells[header->fix_status].text;
    bool is_ros = strcasestr(title, "status"), is_off = is_ros ? cell->text[0] == '-' : cell_is_false(cell);
    if (is_off && !warned->fix_status)
        csv_warn(csv, cell->place, "'%.60s' says that there is no fix; %s", title,
                 is_ros ? "such rows have no position" : "the positions of such rows are used all the same");
    warned->fix_status |= is_off;
    return is_off && is_ros;
}

bool geo_cells_read(const struct header *header, const struct csv *csv, const struct notation *notation,
                    struct geo_warnings *warned, struct trace_row *row, struct error *error)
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
    if (!isnan(degrees[AXIS_EAST] + degrees[AXIS_NORTH]) && !hemispheres_apply(header, csv, warned, degrees, error))
        return false;
    double lat = degrees[AXIS_NORTH], lon = degrees[AXIS_EAST];
    if (isnan(lat) || isnan(lon) || fix_is_lost(header, csv, warned))
        return true;
    if (lat == 0 && lon == 0 && !is_near_origin(header, 0, 0)) {
        if (!warned->no_fix)
            csv_warn(csv, csv->place, "a latitude and longitude of 0 mean no fix; such rows have no position");
        warned->no_fix = true;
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
