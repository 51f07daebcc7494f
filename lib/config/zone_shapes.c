/* Turns the latitudes and longitudes of a map file into checked shapes, in metres east and north of the origin. */
#include <math.h>
#include <string.h>

#include "lib/config/polygon_check.h"
#include "lib/config/zone.h"
#include "lib/text/duration.h"

static const double MAX_RADIUS = 1e6; /* metres */

bool zone_number_read(json_t *value, double *number)
{
    const char *text = json_string_value(value);
    *number = json_number_value(value);
    if (!text)
        return json_is_number(value);
    text += strspn(text, " ");
    bool negative = *text == '-';
    text += negative || *text == '+';
    size_t length = number_scan(text, number);
    *number = negative ? -*number : *number;
    return length > 0 && text[length + strspn(text + length, " ")] == '\0' && isfinite(*number);
}

/* A bounding box, in metres east and north. */
struct zone_extent {
    double low[2], high[2];
};

static const struct zone_extent empty_extent = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

static void extent_grow(struct zone_extent *extent, const double *center, double radius)
{
    for (int i = 0; i < 2; i++) {
        extent->low[i] = fmin(extent->low[i], center[i] - radius);
        extent->high[i] = fmax(extent->high[i], center[i] + radius);
    }
}

static void extent_add_shape(struct zone_extent *extent, const struct formula *shape)
{
    if (shape->kind == FORMULA_CIRCLE)
        extent_grow(extent, shape->center, shape->radius);
    for (int i = 0; shape->kind == FORMULA_POLYGON && i < shape->rings[0].count; i++)
        extent_grow(extent, shape->rings[0].points[i], 0);
}

/* A shape just outside the model's bounds is harmless. One further off than they are wide is taken for a mistake. */
static bool extent_is_near(const struct zone *zone, struct zone_extent extent)
{
    double width = 0, gap = 0;
    for (int i = 0; i < 2; i++) {
        const struct variable *state = &zone->task->model->states[zone->over[i]];
        width = fmax(width, state->high - state->low);
        gap = fmax(gap, fmax(extent.low[i] - state->high, state->low - extent.high[i]));
    }
    return gap <= width;
}

static double distance_km(const struct zone *zone, double lat, double lon)
{
    double enu[3];
    geo_to_enu(zone->task->origin.point, (struct geo_point){lat, lon, zone->task->origin.point.alt}, enu);
    return hypot(hypot(enu[0], enu[1]), enu[2]) / 1000;
}

/* Whether swapping latitude and longitude brings the point ten times nearer to the origin. */
static bool point_looks_swapped(const struct zone *zone, struct geo_point point)
{
    return distance_km(zone, point.lon, point.lat) < distance_km(zone, point.lat, point.lon) / 10;
}

/*
 * Refuses a zone that is far from the origin, and suggests `point` as the origin. If the point looks swapped, the
 * message says so, in place of `other_remedy`.
 */
static bool far_refuse(struct zone *zone, struct geo_point point, const char *other_remedy)
{
    double distance = distance_km(zone, point.lat, point.lon);
    bool swapped = point_looks_swapped(zone, point);
    return zone_refuse(zone,
                       "the zone is far outside the bounds of model '%s', %.4g km from the origin: %s"
                       "it fits 'origin: {lat: %.6f, lon: %.6f}'%s",
                       zone->task->model->name, distance,
                       swapped ? "latitude and longitude look swapped, in the file or in the origin; as read, " : "",
                       point.lat, remainder(point.lon, 360), swapped ? "" : other_remedy);
}

/* The other shapes may be in the right place, so zone_check_site() would not notice this one. It is named once. */
static bool swapped_warn(struct zone *zone, struct geo_point point, const double east_north[2])
{
    struct zone_extent place = empty_extent;
    extent_grow(&place, east_north, 0);
    if (zone->last_swapped == zone->shape_count || extent_is_near(zone, place) || !point_looks_swapped(zone, point))
        return true;
    zone->last_swapped = zone->shape_count;
    return zone_warn(zone, ZONE_SWAPPED,
                     "latitude and longitude look swapped: as read, latitude %.10g, longitude %.10g is %.0f km from "
                     "the origin",
                     point.lat, point.lon, distance_km(zone, point.lat, point.lon));
}

static bool zone_project(struct zone *zone, struct geo_point point, double east_north[2])
{
    if (!zone->task->origin.given)
        return zone_refuse(zone,
                           "task '%s' needs an origin to place the zone, such as 'origin: {lat: %.6f, lon: %.6f}'",
                           zone->task->name, point.lat, remainder(point.lon, 360));
    if (zone->shape_count == 1)
        zone->first_point = point;
    if (!geo_project(zone->task->origin.point, point.lat, point.lon, east_north))
        return far_refuse(zone, point, "");
    return swapped_warn(zone, point, east_north);
}

bool zone_check_site(struct zone *zone)
{
    struct zone_extent all = empty_extent;
    for (int i = 0; i < zone->shape_count; i++) {
        struct zone_extent one = empty_extent;
        extent_add_shape(&one, zone->shapes[i].shape);
        extent_add_shape(&all, zone->shapes[i].shape);
        if (extent_is_near(zone, one))
            return true;
    }
    struct buffer bounds = {0};
    for (int i = 0; i < 2; i++)
        buffer_format(&bounds, "%s%s: [%.0f, %.0f]", i ? ", " : ", or the bounds ",
                      zone->task->model->states[zone->over[i]].name, floor(all.low[i]), ceil(all.high[i]));
    far_refuse(zone, zone->first_point, buffer_text(&bounds));
    buffer_free(&bounds);
    return false;
}

bool zone_read_each(struct zone *zone, json_t *object, const char *key, bool (*read)(struct zone *, json_t *))
{
    json_t *list = json_object_get(object, key);
    if (!json_is_array(list))
        return zone_refuse(zone, "expected a list for '%s'", key);
    size_t start = zone->json_path.length;
    for (size_t i = 0; i < json_array_size(list); i++) {
        buffer_format(&zone->json_path, ".%s[%zu]", key, i);
        if (!read(zone, json_array_get(list, i)))
            return false;
        buffer_truncate(&zone->json_path, start);
    }
    return true;
}

/* An altitude after the two coordinates is ignored. */
static bool position_read(struct zone *zone, json_t *position, struct geo_point *point)
{
    const char *order = zone->lat_first ? "[latitude, longitude]" : "[longitude, latitude]";
    json_t *lat = json_array_get(position, !zone->lat_first), *lon = json_array_get(position, zone->lat_first);
    *point = (struct geo_point){0};
    if (!zone_number_read(lat, &point->lat) || !zone_number_read(lon, &point->lon))
        return zone_refuse(zone, "expected a position as %s", order);
    if (fabs(point->lat) <= 90 && fabs(point->lon) <= 360)
        return true;
    bool swapped = fabs(point->lon) <= 90 && fabs(point->lat) <= 180;
    return zone_refuse(zone, "latitude %.10g, longitude %.10g is not on the Earth: %s; positions are %s", point->lat,
                       point->lon,
                       swapped ? "latitude and longitude look swapped" : "export the file in degrees of WGS 84", order);
}

/* Reads one outline, without repeated points. It is checked in degrees, so that errors quote the file's numbers. */
static bool ring_read(struct zone *zone, json_t *list, struct ring *ring)
{
    size_t size = json_array_size(list);
    if (!json_is_array(list))
        return zone_refuse(zone, "expected an outline, as a list of positions");
    if (size > MAX_OUTLINE_POINTS + 1 || (zone->point_count += (int)size) > MAX_ZONE_POINTS)
        return zone_refuse(zone, "too many points: the limit is %d for an outline and %d for a region",
                           MAX_OUTLINE_POINTS, MAX_ZONE_POINTS);
    double(*degrees)[2] = loader_alloc(zone->loader, &zone->loader->temporary, size + 1, sizeof *degrees);
    double(*metres)[2] = loader_alloc(zone->loader, zone->loader->kept, size + 1, sizeof *metres);
    if (!degrees || !metres)
        return false;

    int count = 0, lon = zone->lat_first, lat = !lon;
    for (size_t i = 0; i < size; i++) {
        struct geo_point point;
        if (!position_read(zone, json_array_get(list, i), &point) || !zone_project(zone, point, metres[count]))
            return false;
        degrees[count][lat] = point.lat;
        /* An outline may straddle the 180th meridian, so longitudes are kept within 180 degrees of the first. */
        degrees[count][lon] = point.lon - (count ? 360 * round((point.lon - degrees[0][lon]) / 360) : 0);
        count += count == 0 || !points_equal(degrees[count], degrees[count - 1]);
    }
    count -= count > 1 && points_equal(degrees[0], degrees[count - 1]);
    *ring = (struct ring){count, (const double(*)[2])metres};
    struct error cause;
    return outline_check(&(struct ring){count, (const double(*)[2])degrees}, (struct place){0}, &cause) ||
           zone_refuse(zone, "%s", cause.message);
}

static bool rings_area(struct zone *zone, const struct ring *rings, int count, double *area)
{
    struct formula shape = {.kind = FORMULA_POLYGON, .ring_count = count, .rings = rings};
    struct error cause;
    return zone_shapes_area(&(struct zone_shape){&shape, false}, 1, 1, area, &cause) ||
           zone_refuse(zone, "%s", cause.message);
}

/*
 * A point is inside a polygon if an odd number of rings surround it, so a hole that strays outside the outline or over
 * another hole would add to the polygon. In just those cases the area of the whole exceeds that of the outline less the
 * holes, which is what is tested, with a small tolerance.
 */
static bool holes_check(struct zone *zone, const struct ring *rings, int count)
{
    double outline = 0, holes = 0, whole = 0;
    for (int i = 1; i < count; i++) {
        double hole = 0;
        if (!rings_area(zone, &rings[i], 1, &hole))
            return false;
        holes += hole;
    }
    if (!rings_area(zone, rings, 1, &outline) || !rings_area(zone, rings, count, &whole))
        return false;
    return whole - (outline - holes) <= 1e-4 * holes ||
           zone_refuse(zone, "a hole reaches outside the polygon's outline, or overlaps another hole");
}

static struct formula *zone_shape_new(struct zone *zone, enum formula_kind kind, bool keep_out)
{
    if (zone->shape_count == MAX_ZONE_SHAPES) {
        zone_refuse(zone, "too many polygons and circles: the limit is %d for a region", MAX_ZONE_SHAPES);
        return NULL;
    }
    struct formula *shape = loader_alloc(zone->loader, zone->loader->kept, 1, sizeof *shape);
    if (!shape)
        return NULL;
    *shape = (struct formula){
        .kind = kind, .over = {zone->over[0], zone->over[1]}, .text = zone->name, .place = zone->file->place};
    zone->bands[zone->shape_count] = (struct height_band){-INFINITY, INFINITY};
    zone->shapes[zone->shape_count++] = (struct zone_shape){shape, keep_out};
    return shape;
}

bool zone_add_polygon(struct zone *zone, json_t *rings, bool keep_out)
{
    int count = (int)json_array_size(rings);
    if (count == 0)
        return zone_refuse(zone, "expected a polygon, as a list of its outline and its holes");
    struct formula *shape = zone_shape_new(zone, FORMULA_POLYGON, keep_out);
    struct ring *kept = shape ? loader_alloc(zone->loader, zone->loader->kept, count, sizeof *kept) : NULL;
    if (!kept)
        return false;
    size_t start = zone->json_path.length;
    for (int i = 0; i < count; i++) {
        if (i > 0)
            buffer_format(&zone->json_path, "%shole %d", start ? ", " : "", i);
        if (!ring_read(zone, json_array_get(rings, i), &kept[i]))
            return false;
        buffer_truncate(&zone->json_path, start);
    }
    shape->ring_count = count;
    shape->rings = kept;
    return count == 1 || holes_check(zone, kept, count);
}

bool zone_add_circle(struct zone *zone, json_t *center, json_t *size, double unit, bool keep_out)
{
    double radius = 0;
    if (!zone_number_read(size, &radius) || radius <= 0 || radius * unit > MAX_RADIUS)
        return zone_refuse(zone, "the radius must be a positive number of metres, at most %.0f", MAX_RADIUS);
    struct formula *shape = zone_shape_new(zone, FORMULA_CIRCLE, keep_out);
    if (!shape)
        return false;
    shape->radius = radius * unit;
    struct geo_point point;
    return position_read(zone, center, &point) && zone_project(zone, point, shape->center);
}
