/* Turns the latitudes and longitudes of a map file into items, in metres east and north of the origin. */
#include <math.h>
#include <string.h>

#include "lib/config/polygon_check.h"
#include "lib/config/zone.h"
#include "lib/text/duration.h"

static const double MAX_RADIUS = 1e6; /* metres */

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
    zone->is_large |= zone->point_count > MAX_ZONE_POINTS;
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
    zone->is_large |= size > MAX_OUTLINE_POINTS + 1;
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
    return zone_edges_bend(zone, item, written, ring) && points_count(zone, ring->count - count);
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
