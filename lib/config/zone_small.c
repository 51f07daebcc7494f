/* Keeps the items of a zone that is within the limits just as they are, once each has been checked. */
#include <string.h>

#include "lib/config/polygon_check.h"
#include "lib/config/zone.h"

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

/* Outlines are checked in degrees, so that errors quote the file's numbers. */
static bool polygon_check(struct zone *zone, const struct zone_item *item)
{
    size_t start = zone->json_path.length;
    for (int i = 0; i < item->shape.ring_count; i++) {
        struct error cause;
        if (i > 0)
            buffer_format(&zone->json_path, "%shole %d", start ? ", " : "", i);
        if (!outline_check(&item->degrees[i], (struct place){0}, &cause))
            return zone_refuse(zone, "%s", cause.message);
        buffer_truncate(&zone->json_path, start);
    }
    return item->shape.ring_count <= 1 || holes_check(zone, item->shape.rings, item->shape.ring_count);
}

struct formula *zone_shape_keep(struct zone *zone, const struct formula *shape)
{
    struct loader *loader = zone->loader;
    struct formula *kept = loader_alloc(loader, loader->kept, 1, sizeof *kept);
    struct ring *rings = loader_alloc(loader, loader->kept, shape->ring_count, sizeof *rings);
    if (!kept || !rings)
        return NULL;
    for (int i = 0; i < shape->ring_count; i++) {
        double(*points)[2] = loader_alloc(loader, loader->kept, shape->rings[i].count, sizeof *points);
        if (!points)
            return NULL;
        memcpy(points, shape->rings[i].points, shape->rings[i].count * sizeof *points);
        rings[i] = (struct ring){shape->rings[i].count, (const double(*)[2])points};
    }
    *kept = *shape;
    kept->rings = shape->ring_count ? rings : NULL;
    return kept;
}

bool zone_items_keep(struct zone *zone)
{
    for (int i = 0; i < zone->item_count; i++) {
        const struct zone_item *item = &zone->items[i];
        zone_point_at(zone, item);
        if (!zone_check_folded(zone, item) || !polygon_check(zone, item) ||
            !zone_band_read(zone, item, &zone->bands[i]))
            return false;
        zone->shapes[zone->shape_count++] = (struct zone_shape){zone_shape_keep(zone, &item->shape), item->keep_out};
        if (!zone->shapes[i].shape)
            return false;
    }
    zone_point_at(zone, NULL);
    return zone_check_site(zone);
}
