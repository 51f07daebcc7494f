/* Reads the polygons of a GeoJSON document (RFC 7946), and the circles that ED-318 adds. The zone is their union. */
#include <string.h>
#include <strings.h>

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

/* The layer's unit is for heights alone, so the radius is in metres unless the extent has a unit of its own. */
static bool circle_read(struct zone *zone, json_t *center, json_t *extent)
{
    const char *kind = json_string_value(json_object_get(extent, "subType"));
    if (kind && strcasecmp(kind, "Circle") != 0)
        return zone_refuse(zone, "expected Circle for the 'subType' of a point's 'extent', found '%.60s'", kind);
    double unit = 1;
    return zone_unit_read(zone, extent, &unit) &&
           zone_add_circle(zone, center, json_object_get(extent, "radius"), unit, false);
}

static const char POINT_ADVICE[] = "a circle is a Point with \"extent\": {\"subType\": \"Circle\", \"radius\": METRES}";

static bool arealess_warn(struct zone *zone, json_t *geometry)
{
    const char *type = json_string_value(json_object_get(geometry, "type"));
    bool is_point = type_is(geometry, "Point") || type_is(geometry, "MultiPoint");
    if (is_point || type_is(geometry, "LineString") || type_is(geometry, "MultiLineString"))
        return zone_warn(zone, ZONE_NO_AREA, "this %s has no area, and is left out; %s", type,
                         is_point ? POINT_ADVICE : "an outline must be a Polygon");
    if (json_is_null(geometry) || type_is(geometry, "MultiPolygon") || type_is(geometry, "GeometryCollection"))
        return zone_warn(zone, ZONE_NO_AREA, "the geometry is empty, and is left out");
    return zone_refuse(zone, "expected a GeoJSON geometry, with a 'type' such as Polygon or MultiPolygon");
}

static bool list_is_empty(json_t *list)
{
    return json_is_array(list) && json_array_size(list) == 0;
}

static bool geometry_read(struct zone *zone, json_t *geometry);

static bool shapes_read(struct zone *zone, json_t *geometry)
{
    json_t *coordinates = json_object_get(geometry, "coordinates"), *extent = json_object_get(geometry, "extent");
    if (type_is(geometry, "Polygon"))
        return polygon_read(zone, coordinates);
    if (type_is(geometry, "MultiPolygon") && !list_is_empty(coordinates))
        return zone_read_each(zone, geometry, "coordinates", polygon_read);
    if (type_is(geometry, "GeometryCollection") && !list_is_empty(json_object_get(geometry, "geometries")))
        return zone_read_each(zone, geometry, "geometries", geometry_read);
    if (type_is(geometry, "Point") && json_is_object(extent))
        return circle_read(zone, coordinates, extent);
    /* A converter has said in a note why it left the type out. */
    return (zone->format == ZONE_FORMAT_KML && json_object_get(geometry, "notes")) || arealess_warn(zone, geometry);
}

static bool geometry_read(struct zone *zone, json_t *geometry)
{
    json_t *outer = zone->layer;
    zone->layer = zone_layer_of(zone, geometry, outer);
    zone->feature_has_layer |= zone->layer != NULL;
    bool ok = (!outer || json_equal(outer, zone->layer) ||
               zone_warn(zone, ZONE_TWO_LAYERS, "the geometry's 'layer' is used, and not the one further out")) &&
              zone_notes_warn(zone, geometry) && zone_check_layer(zone, geometry, true) &&
              zone_check_crs(zone, geometry) && shapes_read(zone, geometry);
    zone->layer = outer;
    return ok;
}

/* ED-318 calls `type` what ED-269 calls `restriction`. */
static bool restriction_check(struct zone *zone, json_t *properties)
{
    const char *key = zone->format == ZONE_FORMAT_ED269 ? "restriction" : "type";
    const char *restriction = json_string_value(json_object_get(properties, key));
    for (size_t i = 0; zone->where && i < zone->where->count; i++)
        if (strcmp(zone->where->pairs[i].key->phrase.text, key) == 0)
            return true;
    return !restriction || strcasecmp(restriction, "NO_RESTRICTION") != 0 ||
           zone_warn(zone, ZONE_UNRESTRICTED,
                     "this zone has NO_RESTRICTION, but counts like any other; choose by '%s' in 'where'", key);
}

static bool selected_feature_read(struct zone *zone, json_t *feature)
{
    json_t *properties = json_object_get(feature, "properties");
    zone->matched_count++;
    /* ED-318 puts the band in the geometry, but tools that know only plain GeoJSON move it further out. */
    bool is_geojson = zone->format == ZONE_FORMAT_GEOJSON;
    zone->layer = is_geojson ? zone_layer_of(zone, properties, zone_layer_of(zone, feature, NULL)) : NULL;
    zone->feature_has_layer = false;
    if (!zone_notes_warn(zone, feature) || !zone_check_crs(zone, feature) || !restriction_check(zone, properties) ||
        !zone_check_layer(zone, feature, is_geojson) || !zone_check_layer(zone, properties, is_geojson) ||
        !geometry_read(zone, json_object_get(feature, "geometry")) ||
        (!zone->feature_has_layer && !zone_check_height_properties(zone, properties)))
        return false;
    return json_array_size(json_object_get(properties, "limitedApplicability")) == 0 ||
           zone_warn(zone, ZONE_TIMED, "'limitedApplicability' is not read, so the zone counts at all times");
}

static bool feature_read(struct zone *zone, json_t *feature)
{
    if (!type_is(feature, "Feature"))
        return zone_refuse(zone, "expected a Feature");
    zone->feature_count++;
    zone->feature = feature;
    bool selected = false;
    bool ok = zone_select(zone, feature, &selected) && (!selected || selected_feature_read(zone, feature));
    zone->feature = NULL;
    return ok;
}

static bool document_read(struct zone *zone, json_t *object)
{
    if (type_is(object, "FeatureCollection"))
        return zone_check_crs(zone, object) && zone_check_layer(zone, object, false) &&
               zone_read_each(zone, object, "features", feature_read);
    if (type_is(object, "Feature"))
        return feature_read(zone, object);
    if (json_object_get(object, "fileType"))
        return zone_refuse(zone, "this is not GeoJSON; a QGroundControl file needs the key 'plan'");
    return zone->where ? zone_refuse(zone, "'where' selects features, but the file has none")
                       : geometry_read(zone, object);
}

/* The warnings of a config that is refused are never shown, so the error says what was left out. */
static bool emptiness_refuse(struct zone *zone)
{
    const char *links = zone->warned[ZONE_NOT_FOLLOWED] == 0
                            ? ""
                            : "; stmon follows no NetworkLink and reads no overlay or second KML file, so save the "
                              "polygons themselves in one file";
    if (zone->warned[ZONE_NO_AREA] > 0)
        return zone_refuse(zone, "there is no polygon, only points or lines, which have no area; %s%s",
                           zone->format == ZONE_FORMAT_GEOJSON ? POINT_ADVICE : "draw the zone as a polygon", links);
    return zone_refuse(zone, "%s%s%s",
                       zone->where ? "no feature has the properties in 'where'" : "the file has no polygon",
                       zone->near_miss.message, links);
}

bool geojson_read(struct zone *zone, json_t *object)
{
    zone->any_keep_in = true;
    zone->letters = zone->where ? newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL) : NULL;
    bool ok = document_read(zone, object);
    if (zone->letters)
        freelocale(zone->letters);
    return ok && (zone->item_count > 0 ? zone_check_choices(zone, object) : emptiness_refuse(zone));
}
