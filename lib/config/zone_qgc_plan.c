/* Reads the geofence of a QGroundControl plan. The mission and the rally points are ignored. */
#include "lib/config/zone.h"

static bool keep_out_read(struct zone *zone, json_t *item, bool *keep_out)
{
    json_t *inclusion = json_object_get(item, "inclusion");
    *keep_out = json_is_false(inclusion);
    return json_is_boolean(inclusion) || zone_refuse(zone, "expected true or false for 'inclusion'");
}

static bool outline_read(struct zone *zone, json_t *item, bool keep_out)
{
    /* A plan's polygon has no holes, so its outline is wrapped as a list of one ring. */
    json_t *rings = json_pack("[O?]", json_object_get(item, "polygon"));
    bool ok = rings ? zone_add_polygon(zone, rings, keep_out) : zone_refuse(zone, "out of memory");
    json_decref(rings);
    return ok;
}

static bool polygon_read(struct zone *zone, json_t *item)
{
    bool keep_out = false;
    return keep_out_read(zone, item, &keep_out) && outline_read(zone, item, keep_out);
}

static bool circle_read(struct zone *zone, json_t *item)
{
    bool keep_out = false;
    json_t *circle = json_object_get(item, "circle");
    return keep_out_read(zone, item, &keep_out) &&
           zone_add_circle(zone, json_object_get(circle, "center"), json_object_get(circle, "radius"), 1, keep_out);
}

bool plan_read(struct zone *zone, json_t *plan)
{
    zone->lat_first = true;
    json_t *fence = json_object_get(plan, "geoFence");
    if (!json_is_object(fence))
        return zone_refuse(zone, "expected a QGroundControl plan with a 'geoFence'%s",
                           json_object_get(plan, "type") ? "; GeoJSON needs the key 'geojson'" : "");
    buffer_add_text(&zone->json_path, ".geoFence");
    /* A fence of version 1 is a single keep-in polygon. */
    if (json_array_size(json_object_get(fence, "polygon")) > 0 && !outline_read(zone, fence, false))
        return false;
    if (json_object_get(fence, "polygons") && !zone_read_each(zone, fence, "polygons", polygon_read))
        return false;
    if (json_object_get(fence, "circles") && !zone_read_each(zone, fence, "circles", circle_read))
        return false;
    buffer_truncate(&zone->json_path, 0);
    return zone->item_count > 0 || zone_refuse(zone, "the plan's fence is empty: it has no polygon and no circle");
}
