/*
 * Converts ED-269, the first European format for drone zones, to the GeoJSON of its successor ED-318. A zone's members
 * become its properties, and each of its volumes becomes a geometry, with the volume itself as the height band.
 */
#include <string.h>
#include <strings.h>

#include "lib/config/zone.h"

static bool member_is(json_t *object, const char *key, const char *word)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text && strcasecmp(text, word) == 0;
}

/* Publishers write a list of one as the item alone, so anything else counts as such a list. */
static size_t list_size(json_t *list)
{
    return json_is_array(list) ? json_array_size(list) : list && !json_is_null(list);
}

static json_t *list_get(json_t *list, size_t index)
{
    return json_is_array(list) ? json_array_get(list, index) : list;
}

/* The member that holds the zones, or the empty text if the document is itself their list, or one zone. */
static const char *zones_key(json_t *document)
{
    return json_object_get(document, "UASZoneList") ? "UASZoneList"
           : json_object_get(document, "features")  ? "features"
                                                    : "";
}

static json_t *zones_of(json_t *document)
{
    return *zones_key(document) ? json_object_get(document, zones_key(document)) : document;
}

bool ed269_is_recognised(json_t *document)
{
    json_t *zones = zones_of(document);
    for (size_t i = 0; i < list_size(zones); i++) {
        json_t *source = list_get(zones, i), *volumes = json_object_get(source, "geometry");
        if (list_size(volumes) > 0)
            return json_object_get(list_get(volumes, 0), "horizontalProjection") ||
                   (json_is_array(volumes) && !member_is(source, "type", "Feature"));
    }
    return false;
}

/* The volume's unit is also that of a circle's radius. */
static json_t *volume_convert(json_t *volume, const char *place)
{
    json_t *outline = json_object_get(volume, "horizontalProjection");
    if (member_is(outline, "type", "Circle"))
        return json_pack("{ss ss sO sO? s{sO? sO?}}", "type", "Point", "place", place, "layer", volume, "coordinates",
                         json_object_get(outline, "center"), "extent", "radius", json_object_get(outline, "radius"),
                         "uomDimensions", json_object_get(volume, "uomDimensions"));
    return json_pack("{sO ss sO sO? sO?}", "type", json_object_get(outline, "type"), "place", place, "layer", volume,
                     "coordinates", json_object_get(outline, "coordinates"), "crs", json_object_get(outline, "crs"));
}

static bool volumes_convert(struct zone *zone, json_t *volumes, json_t *geometries)
{
    size_t start = zone->json_path.length;
    for (size_t i = 0; i < list_size(volumes); i++) {
        json_t *volume = list_get(volumes, i), *outline = json_object_get(volume, "horizontalProjection");
        buffer_format(&zone->json_path, json_is_array(volumes) ? ".geometry[%zu]" : ".geometry", i);
        if (!member_is(outline, "type", "Polygon") && !member_is(outline, "type", "MultiPolygon") &&
            !member_is(outline, "type", "Circle"))
            return zone_refuse(zone,
                               "expected an ED-269 volume, whose 'horizontalProjection' is a Polygon or a Circle");
        if (zone_unit_key_find(outline))
            return zone_refuse(zone, "'%.60s' is not part of ED-269, where a radius has the volume's 'uomDimensions'",
                               zone_unit_key_find(outline));
        json_t *geometry = volume_convert(volume, zone_place(zone));
        bool lacks_unit = list_size(json_object_get(volume, "uomDimensions")) == 0 &&
                          (zone->height >= 0 || member_is(outline, "type", "Circle"));
        if (json_array_append_new(geometries, geometry) != 0 ||
            (lacks_unit &&
             !zone_note_add(geometry, ZONE_NO_UNIT, "the volume has no 'uomDimensions', so metres are assumed")))
            return zone_refuse(zone, "out of memory");
        buffer_truncate(&zone->json_path, start);
    }
    return true;
}

static bool times_are_limited(json_t *periods)
{
    for (size_t i = 0; i < list_size(periods); i++) {
        json_t *period = list_get(periods, i);
        bool is_permanent = member_is(period, "permanent", "YES") || json_is_true(json_object_get(period, "permanent"));
        if (is_permanent && list_size(json_object_get(period, "schedule")) == 0)
            return false;
    }
    return list_size(periods) > 0;
}

static bool feature_add(struct zone *zone, json_t *source, json_t *features)
{
    if (!json_is_object(source))
        return zone_refuse(zone, "expected an ED-269 zone");
    json_t *geometries = json_array();
    json_t *feature = json_pack("{ss ss sO s{ss so}}", "type", "Feature", "place", zone_place(zone), "properties",
                                source, "geometry", "type", "GeometryCollection", "geometries", geometries);
    if (json_array_append_new(features, feature) != 0 ||
        (times_are_limited(json_object_get(source, "applicability")) &&
         !zone_note_add(feature, ZONE_TIMED, "'applicability' is not read, so the zone counts at all times")))
        return zone_refuse(zone, "out of memory");
    zone->feature = feature;
    return volumes_convert(zone, json_object_get(source, "geometry"), geometries);
}

json_t *ed269_convert(struct zone *zone, json_t *document)
{
    json_t *zones = zones_of(document), *features = json_array();
    json_t *converted = json_pack("{ss so sO?}", "type", "FeatureCollection", "features", features, "crs",
                                  json_object_get(document, "crs"));
    bool ok = converted || zone_refuse(zone, "out of memory");
    if (ok && json_object_get(document, "UASZoneList") && json_object_get(document, "features"))
        ok = zone_refuse(zone, "there are zones under both 'UASZoneList' and 'features'; put them in one list");
    for (size_t i = 0; ok && i < list_size(zones); i++) {
        if (json_is_array(zones))
            buffer_format(&zone->json_path, ".%s[%zu]", zones_key(document), i);
        ok = feature_add(zone, list_get(zones, i), features);
        zone_point_at(zone, NULL);
    }
    if (ok)
        return converted;
    json_decref(converted);
    return NULL;
}
