/* Reads the polygons of a GeoJSON document (RFC 7946). The zone is their union. */
#include <stdlib.h>
#include <string.h>

#include "lib/config/zone.h"

static bool type_is(json_t *object, const char *type)
{
    const char *text = json_string_value(json_object_get(object, "type"));
    return text && strcmp(text, type) == 0;
}

static bool polygon_read(struct zone *zone, json_t *rings)
{
    return zone_add_polygon(zone, rings, false);
}

static bool geometry_read(struct zone *zone, json_t *geometry)
{
    if (type_is(geometry, "Polygon"))
        return polygon_read(zone, json_object_get(geometry, "coordinates"));
    if (type_is(geometry, "MultiPolygon"))
        return zone_read_each(zone, geometry, "coordinates", polygon_read);
    if (type_is(geometry, "GeometryCollection"))
        return zone_read_each(zone, geometry, "geometries", geometry_read);
    zone->skipped++;
    return json_is_null(geometry) || type_is(geometry, "Point") || type_is(geometry, "MultiPoint") ||
           type_is(geometry, "LineString") || type_is(geometry, "MultiLineString") ||
           zone_refuse(zone, "expected a GeoJSON geometry, with a 'type' such as Polygon or MultiPolygon");
}

/* Compares a JSON property with text from the config. Numbers compare by value, so 1 equals "1.0". */
static bool property_equals(json_t *property, const char *text)
{
    if (json_is_string(property))
        return strcmp(json_string_value(property), text) == 0;
    if (json_is_boolean(property))
        return strcmp(json_is_true(property) ? "true" : "false", text) == 0;
    json_t *number =
        json_is_number(property) ? json_loads(text, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL) : NULL;
    bool equal = json_is_number(number) && json_equal(number, property);
    json_decref(number);
    return equal;
}

/* `filter` is one pair of `where`: a property's name, and the value or the list of values that it may have. */
static bool feature_matches(json_t *feature, const struct key_value *filter)
{
    const char *key = filter->key->phrase.text;
    json_t *property = json_object_get(json_object_get(feature, "properties"), key);
    if (!property && strcmp(key, "id") == 0)
        property = json_object_get(feature, "id");
    const struct value *const *choices = NULL;
    size_t count = value_items(&filter->value, &choices);
    for (size_t i = 0; i < count; i++)
        if (choices[i]->kind == VALUE_SCALAR && property_equals(property, choices[i]->phrase.text))
            return true;
    return false;
}

static bool feature_read(struct zone *zone, json_t *feature)
{
    if (!type_is(feature, "Feature"))
        return zone_refuse(zone, "expected a Feature");
    for (size_t i = 0; zone->where && i < zone->where->count; i++)
        if (!feature_matches(feature, &zone->where->pairs[i]))
            return true;
    return geometry_read(zone, json_object_get(feature, "geometry"));
}

static bool document_read(struct zone *zone, json_t *object)
{
    if (type_is(object, "FeatureCollection"))
        return zone_read_each(zone, object, "features", feature_read);
    if (type_is(object, "Feature"))
        return feature_read(zone, object);
    if (json_object_get(object, "fileType"))
        return zone_refuse(zone, "this is not GeoJSON; a QGroundControl file needs the key 'plan'");
    return zone->where ? zone_refuse(zone, "'where' selects features, but the file has none")
                       : geometry_read(zone, object);
}

bool geojson_read(struct zone *zone, json_t *object)
{
    zone->any_keep_in = true;
    if (!document_read(zone, object))
        return false;
    if (zone->shape_count > 0)
        return true;
    if (zone->skipped > 0)
        return zone_refuse(zone, "there is no polygon, only points or lines, which have no area");
    return zone_refuse(zone, zone->where ? "no feature has the properties in 'where'" : "the file has no polygon");
}
