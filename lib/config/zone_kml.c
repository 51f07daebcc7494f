/*
 * Converts KML to GeoJSON. Each placemark becomes a feature, with all its geometries in one collection. Links are never
 * followed, since a zone must not change behind the config's back.
 */
#include <string.h>
#include <strings.h>

#include "lib/config/archived_file_access.h"
#include "lib/config/zone.h"
#include "lib/text/xml_reader.h"

enum {
    MAX_KML_PARTS = 500000, /* placemarks, folders, geometries, outlines and properties */
    MAX_KEY_BYTES = 200,
};

static const char BLANKS[] = " \t\r\n";

/* How the altitudes of a geometry are meant. */
struct kml_heights {
    const char *reference; /* as in ED-318, or NULL if the geometry is clamped to the ground */
    bool is_extruded;      /* it has walls down to the ground */
    bool is_offset;        /* it is raised or lowered as a whole, by Google's altitudeOffset */
};

/* The geometry that is being read. */
struct kml_geometry {
    const struct xml_element *element; /* NULL if there is none */
    json_t *object, *rings;            /* the outline comes first among the rings */
    bool has_outline;
    struct kml_heights heights;
    double lowest, highest; /* of its altitudes */
};

struct kml_reader {
    struct zone *zone;
    json_t *features;
    const struct xml_element *skipped;   /* an element whose content is not read, or NULL */
    const struct xml_element *placemark; /* the element of the feature that is being read, or NULL */
    json_t *properties, *geometries;     /* of that feature */
    struct kml_heights shared_heights;   /* given outside any one of its geometries */
    struct kml_geometry geometry;
    char key[MAX_KEY_BYTES + 1];        /* of the last Data or SimpleData */
    json_t *folders[MAX_XML_DEPTH + 1]; /* for each open folder, its name and those of the folders around it */
    int folder_count, part_count, point_count;
    bool has_refused; /* the error is ours, and not that of the XML reader */
};

/* KML and GPX may each hold elements of the other, so the one that comes first decides. */
bool kml_is_recognised(const char *text)
{
    if (text[strspn(text, BLANKS)] != '<')
        return false;
    const char *gpx = strstr(text, "<gpx");
    size_t length = gpx ? (size_t)(gpx - text) : strlen(text);
    return memmem(text, length, "<kml", 4) || memmem(text, length, ":kml", 4) || memmem(text, length, "<Placemark", 10);
}

/* `names` has a space before and after each name. Files that are written by hand often get the case wrong. */
static bool element_is(const struct xml_element *element, const char *names)
{
    size_t length = element ? strlen(element->name) : 0;
    for (const char *at = names; length > 0 && at[1]; at = strchr(at + 1, ' '))
        if (strncasecmp(at + 1, element->name, length) == 0 && at[1 + length] == ' ')
            return true;
    return false;
}

static void place_set(struct kml_reader *reader, const struct xml_element *element)
{
    buffer_truncate(&reader->zone->json_path, 0);
    buffer_format(&reader->zone->json_path, "line %d", element->place.line);
}

static bool memory_check(struct kml_reader *reader, bool ok)
{
    return ok || zone_refuse(reader->zone, "out of memory");
}

static bool part_count(struct kml_reader *reader)
{
    return ++reader->part_count <= MAX_KML_PARTS ||
           zone_refuse(reader->zone, "too many placemarks, geometries and properties: the limit is %d", MAX_KML_PARTS);
}

static size_t text_trim(const char **text)
{
    *text += strspn(*text, BLANKS);
    size_t length = strlen(*text);
    while (length > 0 && strchr(BLANKS, (*text)[length - 1]))
        length--;
    return length;
}

static bool text_is(const char *text, const char *word)
{
    size_t length = text_trim(&text);
    return length == strlen(word) && strncasecmp(text, word, length) == 0;
}

/* Takes over `value`. A key that comes again with another value gets a list of them. */
static bool property_add(struct kml_reader *reader, const char *key, json_t *value)
{
    json_t *known = json_object_get(reader->properties, key);
    if (json_is_array(known))
        return memory_check(reader, json_array_append_new(known, value) == 0);
    if (known && !json_equal(known, value))
        value = json_pack("[Oo]", known, value);
    return memory_check(reader, json_object_set_new_nocheck(reader->properties, key, value) == 0);
}

static bool property_read(struct kml_reader *reader, const char *key, const char *text)
{
    size_t length = text_trim(&text);
    return length == 0 || (part_count(reader) && property_add(reader, key, json_stringn(text, length)));
}

static bool feature_open(struct kml_reader *reader, const struct xml_element *element, const char *id)
{
    reader->placemark = element;
    reader->properties = json_object();
    reader->geometries = json_array();
    reader->shared_heights = (struct kml_heights){0};
    json_t *feature = json_pack("{ss ss ss* so s{ss so}}", "type", "Feature", "place", zone_place(reader->zone), "id",
                                id, "properties", reader->properties, "geometry", "type", "GeometryCollection",
                                "geometries", reader->geometries);
    if (!memory_check(reader, json_array_append_new(reader->features, feature) == 0))
        return false;
    reader->zone->feature = feature;
    return part_count(reader);
}

static bool feature_close(struct kml_reader *reader)
{
    reader->placemark = NULL;
    reader->zone->feature = NULL;
    return reader->folder_count == 0 ||
           property_add(reader, "folder", json_incref(reader->folders[reader->folder_count]));
}

/* The name may come after the placemarks, so they share a text that is filled in then. */
static bool folder_open(struct kml_reader *reader)
{
    json_t *names = json_pack("[s]", ""), *outer = reader->folders[reader->folder_count];
    reader->folders[++reader->folder_count] = names;
    return memory_check(reader, names && (!outer || json_array_extend(names, outer) == 0)) && part_count(reader);
}

static bool folder_name_read(struct kml_reader *reader, const char *text)
{
    size_t length = text_trim(&text);
    return memory_check(reader,
                        json_string_setn(json_array_get(reader->folders[reader->folder_count], 0), text, length) == 0);
}

/* A geometry outside any placemark is a feature of its own. */
static bool geometry_open(struct kml_reader *reader, const struct xml_element *element)
{
    if (!reader->placemark && !feature_open(reader, element, NULL))
        return false;
    json_t *rings = json_array(),
           *object = json_pack("{ss so}", "place", zone_place(reader->zone), "coordinates", rings);
    reader->geometry =
        (struct kml_geometry){element, object, rings, false, reader->shared_heights, INFINITY, -INFINITY};
    return memory_check(reader, json_array_append_new(reader->geometries, object) == 0) && part_count(reader);
}

/* Blanks separate tuples, but many files also have them beside the commas within one. */
static bool tuple_read(struct kml_reader *reader, const char **text, json_t *ring)
{
    const char *start = *text;
    double numbers[3] = {0};
    int count = 0;
    bool ok = true;
    for (bool more = true; ok && more; count++) {
        ok = count < 3 && zone_number_scan(text, &numbers[count]) && (**text == ',' || strchr(BLANKS, **text));
        *text += strspn(*text, BLANKS);
        more = **text == ',';
        *text += more;
        *text += strspn(*text, BLANKS);
    }
    if (!ok || count < 2)
        return zone_refuse(reader->zone,
                           "expected coordinates as longitude,latitude or longitude,latitude,altitude, "
                           "with blanks between points; found '%.*s'",
                           (int)fmin(40, (double)strcspn(start, "\n")), start);
    if (++reader->point_count > MAX_MAP_POINTS)
        return zone_refuse(reader->zone, "too many points: the limit is %d", MAX_MAP_POINTS);
    reader->geometry.lowest = fmin(reader->geometry.lowest, numbers[2]);
    reader->geometry.highest = fmax(reader->geometry.highest, numbers[2]);
    return memory_check(reader, json_array_append_new(ring, json_pack("[ff]", numbers[0], numbers[1])) == 0);
}

static bool coordinates_read(struct kml_reader *reader, const struct xml_element *element, const char *text)
{
    struct kml_geometry *geometry = &reader->geometry;
    if (!geometry->element)
        return zone_warn(reader->zone, ZONE_NOT_FOLLOWED,
                         "these coordinates belong to no known geometry, and are left out");
    if (text_trim(&text) == 0)
        return true;
    bool is_hole = false;
    for (const struct xml_element *outer = element; outer != geometry->element; outer = outer->parent)
        is_hole |= element_is(outer, " innerBoundaryIs ");
    if (!is_hole && geometry->has_outline)
        return zone_refuse(reader->zone,
                           "this %s has a second outline; put each in a Polygon of its own, and each "
                           "hole in an innerBoundaryIs",
                           geometry->element->name);
    geometry->has_outline |= !is_hole;
    json_t *ring = json_array();
    if (!memory_check(
            reader, json_array_insert_new(geometry->rings, is_hole ? json_array_size(geometry->rings) : 0, ring) == 0))
        return false;
    while (*text)
        if (!tuple_read(reader, &text, ring))
            return false;
    return part_count(reader);
}

/* An upright wall, as in a drawing of an airspace, has only two different points when seen from above. */
static bool ring_has_three_points(json_t *ring)
{
    json_t *first = json_array_get(ring, 0), *second = NULL;
    for (size_t i = 1; i < json_array_size(ring); i++) {
        json_t *point = json_array_get(ring, i);
        if (json_equal(point, first))
            continue;
        if (second && !json_equal(point, second))
            return true;
        second = point;
    }
    return false;
}

/* A level outline with walls down to the ground is a volume. Any other altitudes describe only a surface. */
static bool band_add(const struct zone *zone, const struct kml_geometry *geometry)
{
    bool is_raised = geometry->lowest != 0 || geometry->highest != 0 || geometry->heights.is_offset;
    if (!geometry->heights.reference || zone->bands_ignored || !is_raised)
        return true;
    if (!geometry->heights.is_extruded || geometry->lowest != geometry->highest || geometry->heights.is_offset)
        return zone_note_add(
            geometry->object, ZONE_ALTITUDES,
            "only an outline that is level, extruded and without an altitudeOffset has a height "
            "band, so this one counts at every height; put any limit in the formula, and add 'heights: ignore'");
    return json_object_set_new(geometry->object, "layer",
                               json_pack("{sf ss sf ss ss}", "lower", 0.0, "lowerReference", "AGL", "upper",
                                         geometry->highest, "upperReference", geometry->heights.reference, "uom",
                                         "m")) == 0;
}

/* Fails only if memory runs out. */
static bool geometry_finish(const struct zone *zone, const struct kml_geometry *geometry)
{
    json_t *outline = geometry->has_outline ? json_array_get(geometry->rings, 0) : NULL;
    bool is_line = element_is(geometry->element, " LineString ");
    bool is_open =
        is_line && !json_equal(json_array_get(outline, 0), json_array_get(outline, json_array_size(outline) - 1));
    if (is_open || !ring_has_three_points(outline)) {
        struct error note;
        error_set(&note, "this %s has no area, and is left out%s", geometry->element->name,
                  is_open ? "; a line is an outline only if it ends on its first point" : "");
        return zone_note_add(geometry->object, ZONE_NO_AREA, note.message);
    }
    return json_object_set_new(geometry->object, "type", json_string("Polygon")) == 0 && band_add(zone, geometry) &&
           (!is_line || zone_note_add(geometry->object, ZONE_CLOSED_LINE,
                                      "this closed LineString is read as the outline of an area; if it is a route, "
                                      "select the other placemarks with 'where'"));
}

static bool time_span_warn(struct kml_reader *reader)
{
    static const char text[] = "a TimeSpan is not read, so the zones that it limits count at all times";
    return reader->placemark ? memory_check(reader, zone_note_add(reader->zone->feature, ZONE_TIMED, text))
                             : zone_warn(reader->zone, ZONE_TIMED, "%s", text);
}

static bool element_open(struct kml_reader *reader, const struct xml_element *element, const char **attributes)
{
    if (element_is(element, " NetworkLink NetworkLinkControl GroundOverlay PhotoOverlay ScreenOverlay ")) {
        reader->skipped = element;
        return zone_warn(reader->zone, ZONE_NOT_FOLLOWED, "this %s is not read, so any zone that it shows is left out",
                         element->name);
    }
    if (element_is(element, " description Tour Point Model Track MultiTrack "))
        reader->skipped = element;
    if (element_is(element, " TimeSpan ") && element_is(element->parent, " Placemark Folder Document ") &&
        !time_span_warn(reader))
        return false;
    if (element_is(element, " Data SimpleData ")) {
        const char *key = xml_attribute(attributes, "name");
        snprintf(reader->key, sizeof reader->key, "%s", key ? key : "");
    }
    if (element_is(element, " Folder Document "))
        return folder_open(reader);
    if (element_is(element, " Placemark "))
        return reader->placemark ? zone_refuse(reader->zone, "a Placemark cannot stand inside another")
                                 : feature_open(reader, element, xml_attribute(attributes, "id"));
    if (!element_is(element, " Polygon LinearRing LineString Point Model Track MultiTrack "))
        return true;
    if (!reader->geometry.element)
        return geometry_open(reader, element);
    return (element_is(reader->geometry.element, " Polygon ") && element_is(element, " LinearRing LineString ")) ||
           zone_refuse(reader->zone, "a %s cannot stand inside a %s", element->name, reader->geometry.element->name);
}

/* Reads an element of a placemark that has only text. */
static bool detail_read(struct kml_reader *reader, const struct xml_element *element, const char *text)
{
    struct kml_heights *heights = reader->geometry.element ? &reader->geometry.heights : &reader->shared_heights;
    bool is_of_geometry = reader->geometry.element || element_is(element->parent, " MultiGeometry ");
    if (is_of_geometry && element_is(element, " extrude "))
        heights->is_extruded = text_is(text, "1") || text_is(text, "true");
    if (is_of_geometry && element_is(element, " altitudeOffset "))
        heights->is_offset |= strpbrk(text, "123456789") != NULL;
    if (is_of_geometry && element_is(element, " altitudeMode ")) {
        bool is_relative = text_is(text, "relativeToGround") || text_is(text, "relativeToSeaFloor");
        heights->reference = text_is(text, "absolute") ? "AMSL" : is_relative ? "AGL" : NULL;
        if (!heights->reference && !reader->zone->bands_ignored && text_trim(&text) > 0 &&
            strncasecmp(text, "clamp", 5) != 0)
            return zone_warn(reader->zone, ZONE_UNREAD_LIMIT,
                             "'%.30s' is no altitudeMode of KML, so the outline counts at every height", text);
    }
    if (element_is(element, " Data SimpleData ") ||
        (element_is(element, " value ") && element_is(element->parent, " Data ")))
        return property_read(reader, reader->key, text);
    if ((element->parent == reader->placemark && element_is(element, " name description styleUrl ")) ||
        element_is(element->parent, " ExtendedData "))
        return property_read(reader, element->name, text);
    return true;
}

static bool element_close(struct kml_reader *reader, const struct xml_element *element, const char *text)
{
    if (element_is(element, " coordinates "))
        return coordinates_read(reader, element, text);
    if (element_is(element, " name ") && element_is(element->parent, " Folder Document "))
        return folder_name_read(reader, text);
    if (element_is(element, " Folder Document "))
        json_decref(reader->folders[reader->folder_count--]);
    if (element == reader->geometry.element) {
        if (!memory_check(reader, geometry_finish(reader->zone, &reader->geometry)))
            return false;
        reader->geometry.element = NULL;
    }
    if (element == reader->placemark)
        return feature_close(reader);
    return !reader->placemark || detail_read(reader, element, text);
}

static bool on_open(void *context, const struct xml_element *element, const char **attributes)
{
    struct kml_reader *reader = context;
    if (reader->skipped)
        return true;
    place_set(reader, element);
    reader->has_refused = !element_open(reader, element, attributes);
    return !reader->has_refused;
}

static bool on_close(void *context, const struct xml_element *element, const char *text)
{
    struct kml_reader *reader = context;
    if (reader->skipped && reader->skipped != element)
        return true;
    reader->skipped = NULL;
    place_set(reader, element);
    reader->has_refused = !element_close(reader, element, text);
    return !reader->has_refused;
}

/*
 * The text has been decoded already, so the encoding that it declares no longer applies. If that was another than
 * those we know, it may be why `where` selects nothing.
 */
static void declaration_blank(struct zone *zone, char *text)
{
    text += strspn(text, BLANKS);
    const char *end = strncmp(text, "<?xml", 5) == 0 ? strstr(text, "?>") : NULL;
    const char *encoding = end ? strstr(text, "encoding") : NULL, *unicode = end ? strcasestr(text, "utf") : NULL;
    if (zone->where && encoding && encoding < end && !(unicode && unicode < end))
        error_set(&zone->near_miss, "; letters beyond Latin-1 match only if the file is saved as UTF-8");
    for (; end && text < end + 2; text++)
        *text = *text == '\n' ? '\n' : ' ';
}

json_t *kml_convert(struct zone *zone, struct buffer *text)
{
    struct kml_reader reader = {.zone = zone, .features = json_array()};
    json_t *document = json_pack("{ss so}", "type", "FeatureCollection", "features", reader.features);
    struct error cause;
    struct xml_reader *xml = xml_reader_new(zone->file->phrase.text, MAX_SOURCE_BYTES,
                                            (struct xml_handlers){on_open, on_close, &reader}, &cause);
    if (text->data)
        declaration_blank(zone, text->data);
    bool ok = memory_check(&reader, document && xml);
    if (ok && !xml_reader_feed(xml, buffer_text(text), text->length, true)) {
        ok = false;
        if (!reader.has_refused)
            error_at(zone->loader->error, zone->file->place, "region '%s': %.600s", zone->name, cause.message);
    }
    xml_reader_free(xml);
    while (reader.folder_count > 0)
        json_decref(reader.folders[reader.folder_count--]);
    zone_point_at(zone, NULL);
    if (ok)
        return document;
    json_decref(document);
    return NULL;
}
