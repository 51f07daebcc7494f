/* Turns the latitudes and longitudes of a map file into items, in metres east and north of the origin. */
#include <math.h>
#include <string.h>

#include "lib/config/polygon_check.h"
#include "lib/config/zone.h"
#include "lib/text/duration.h"

static const double MAX_RADIUS = 1e6; /* metres */
static const double REMOTE_DEGREES = 20;

bool zone_number_scan(const char **text, double *number)
{
    bool negative = **text == '-';
    const char *digits = *text + (negative || **text == '+');
    size_t length = number_scan(digits, number);
    if (length == 0 || !isfinite(*number))
        return false;
    *number = negative ? -*number : *number;
    *text = digits + length;
    return true;
}

bool zone_number_read(json_t *value, double *number)
{
    const char *text = json_string_value(value);
    *number = json_number_value(value);
    if (!text)
        return json_is_number(value);
    text += strspn(text, " ");
    return zone_number_scan(&text, number) && text[strspn(text, " ")] == '\0';
}

static void extent_grow(struct zone_extent *extent, const double *center, double radius)
{
    for (int i = 0; i < 2; i++) {
        extent->low[i] = fmin(extent->low[i], center[i] - radius);
        extent->high[i] = fmax(extent->high[i], center[i] + radius);
    }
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
static bool swapped_warn(struct zone *zone, struct geo_point point)
{
    if (zone->last_swapped == zone->item_count || !point_looks_swapped(zone, point))
        return true;
    zone->last_swapped = zone->item_count;
    return zone_warn(zone, ZONE_SWAPPED,
                     "latitude and longitude look swapped: as read, latitude %.10g, longitude %.10g is %.0f km from "
                     "the origin",
                     point.lat, point.lon, distance_km(zone, point.lat, point.lon));
}

static bool zone_project(struct zone *zone, struct zone_item *item, struct geo_point point, double east_north[2])
{
    if (!zone->task->origin.given)
        return zone_refuse(zone,
                           "task '%s' needs an origin to place the zone, such as 'origin: {lat: %.6f, lon: %.6f}'",
                           zone->task->name, point.lat, remainder(point.lon, 360));
    if (zone->item_count == 1)
        zone->first_point = point;
    if (!geo_project(zone->task->origin.point, point.lat, point.lon, east_north)) {
        item->folded_point = item->is_folded ? item->folded_point : point;
        item->is_folded = true;
        return swapped_warn(zone, point);
    }
    struct zone_extent place = EMPTY_EXTENT;
    extent_grow(&place, east_north, 0);
    extent_grow(&item->extent, east_north, item->shape.radius);
    return extent_is_near(zone, place) || swapped_warn(zone, point);
}

/* Whether the item's range of latitude or of longitude keeps well away from the origin, and so cannot surround it. */
static bool item_is_remote(const struct zone *zone, const struct zone_item *item)
{
    struct zone_extent range = EMPTY_EXTENT;
    for (int i = 0; item->degrees && i < item->degrees->count; i++)
        extent_grow(&range, item->degrees->points[i], 0);
    struct geo_point origin = zone->task->origin.point;
    int lon = zone->lat_first, lat = !lon;
    double width = range.high[lon] - range.low[lon];
    double lon_gap = fabs(remainder(range.low[lon] + width / 2 - origin.lon, 360)) - width / 2;
    return !item->degrees || fmax(range.low[lat] - origin.lat, origin.lat - range.high[lat]) > REMOTE_DEGREES ||
           lon_gap > REMOTE_DEGREES;
}

bool zone_check_folded(struct zone *zone, const struct zone_item *item)
{
    return !item->is_folded || (zone->is_large && item_is_remote(zone, item)) ||
           far_refuse(zone, item->folded_point, "");
}

bool zone_check_site(struct zone *zone)
{
    struct zone_extent all = EMPTY_EXTENT;
    for (const struct zone_item *item = zone->items; item < zone->items + zone->item_count; item++) {
        if (item->is_folded || item->extent.low[0] > item->extent.high[0])
            continue;
        if (extent_is_near(zone, item->extent))
            return true;
        extent_grow(&all, item->extent.low, 0);
        extent_grow(&all, item->extent.high, 0);
    }
    struct buffer bounds = {0};
    for (int i = 0; i < 2 && isfinite(all.low[0]); i++)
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
    const char *outer = zone->place;
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *own = json_string_value(json_object_get(json_array_get(list, i), "place"));
        zone->place = own && zone->format >= ZONE_FORMAT_KML ? own : outer;
        buffer_format(&zone->json_path, ".%s[%zu]", key, i);
        if (!read(zone, json_array_get(list, i)))
            return false;
        buffer_truncate(&zone->json_path, start);
    }
    zone->place = outer;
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

static bool points_count(struct zone *zone, size_t count)
{
    zone->point_count += count;
    zone->is_large |= count > MAX_OUTLINE_POINTS + 1 || zone->point_count > MAX_ZONE_POINTS;
    return zone->point_count <= MAX_MAP_POINTS ||
           zone_refuse(zone, "too many points: the limit is %d for a region", MAX_MAP_POINTS);
}

/* Reads one outline, without repeated points, both in metres and as written. */
static bool ring_read(struct zone *zone, struct zone_item *item, json_t *list, struct ring *ring, struct ring *written)
{
    size_t size = json_array_size(list);
    if (!json_is_array(list))
        return zone_refuse(zone, "expected an outline, as a list of positions");
    if (!points_count(zone, size))
        return false;
    double(*degrees)[2] = loader_alloc(zone->loader, &zone->arena, size + 1, sizeof *degrees);
    double(*metres)[2] = loader_alloc(zone->loader, &zone->arena, size + 1, sizeof *metres);
    if (!degrees || !metres)
        return false;

    int count = 0, lon = zone->lat_first, lat = !lon;
    for (size_t i = 0; i < size; i++) {
        struct geo_point point;
        if (!position_read(zone, json_array_get(list, i), &point) || !zone_project(zone, item, point, metres[count]))
            return false;
        degrees[count][lat] = point.lat;
        /* An outline may straddle the 180th meridian, so longitudes are kept within 180 degrees of the first. */
        degrees[count][lon] = point.lon - (count ? 360 * round((point.lon - degrees[0][lon]) / 360) : 0);
        count += count == 0 || !points_equal(degrees[count], degrees[count - 1]);
    }
    count -= count > 1 && points_equal(degrees[0], degrees[count - 1]);
    *ring = (struct ring){count, (const double(*)[2])metres};
    *written = (struct ring){count, (const double(*)[2])degrees};
    return true;
}

/* The item is valid until the next one is added. */
static struct zone_item *item_add(struct zone *zone, enum formula_kind kind, bool keep_out)
{
    struct zone_item item = {
        .shape = {.kind = kind, .over = {zone->over[0], zone->over[1]}, .text = zone->name, .place = zone->file->place},
        .extent = EMPTY_EXTENT,
        .keep_out = keep_out,
        .feature = zone->feature,
        .layer = zone->layer,
        .place = arena_string(&zone->arena, zone_place(zone))};
    buffer_add(&zone->item_memory, &item, sizeof item);
    if (!item.place || zone->item_memory.failed || zone->item_count == MAX_MAP_SHAPES) {
        if (zone->item_count == MAX_MAP_SHAPES)
            zone_refuse(zone, "too many polygons and circles: the limit is %d for a region", MAX_MAP_SHAPES);
        else
            zone_refuse(zone, "out of memory");
        return NULL;
    }
    zone->is_large |= zone->item_count == MAX_ZONE_SHAPES;
    zone->items = (void *)zone->item_memory.data;
    return &zone->items[zone->item_count++];
}

bool zone_add_polygon(struct zone *zone, json_t *rings, bool keep_out)
{
    int count = (int)json_array_size(rings);
    if (count == 0)
        return zone_refuse(zone, "expected a polygon, as a list of its outline and its holes");
    struct zone_item *item = item_add(zone, FORMULA_POLYGON, keep_out);
    struct ring *both = item ? loader_alloc(zone->loader, &zone->arena, count, 2 * sizeof *both) : NULL;
    if (!both)
        return false;
    size_t start = zone->json_path.length;
    for (int i = 0; i < count; i++) {
        if (i > 0)
            buffer_format(&zone->json_path, "%shole %d", start ? ", " : "", i);
        if (!ring_read(zone, item, json_array_get(rings, i), &both[i], &both[count + i]))
            return false;
        buffer_truncate(&zone->json_path, start);
    }
    item->shape.ring_count = count;
    item->shape.rings = both;
    item->degrees = both + count;
    return true;
}

bool zone_add_circle(struct zone *zone, json_t *center, json_t *size, double unit, bool keep_out)
{
    double radius = 0;
    if (!zone_number_read(size, &radius) || radius <= 0 || radius * unit > MAX_RADIUS)
        return zone_refuse(zone, "the radius must be a positive number of metres, at most %.0f", MAX_RADIUS);
    struct zone_item *item = item_add(zone, FORMULA_CIRCLE, keep_out);
    if (!item)
        return false;
    item->shape.radius = radius * unit;
    struct geo_point point;
    return position_read(zone, center, &point) && zone_project(zone, item, point, item->shape.center);
}
