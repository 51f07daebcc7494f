/* Words the errors and warnings about a map file, so that each names the region, the file and the feature. */
#include <limits.h>
#include <stdarg.h>

#include "lib/config/zone.h"

/* A large file may have thousands of cases of one topic. Only the first few are named, and the rest are counted. */
static const struct {
    int most_named;
    const char *rest;
} topics[ZONE_TOPIC_COUNT] = {
    [ZONE_NO_AREA] = {3, "items with no area that are left out"},
    [ZONE_NEAR_MISS] = {10, "features that nearly match 'where' and are left out"},
    [ZONE_UNUSED_CHOICE] = {10, "values in 'where' that no feature has"},
    [ZONE_SWAPPED] = {10, "shapes whose latitude and longitude look swapped"},
    [ZONE_BAND_UNUSED] = {1, "shapes whose height band is not applied"},
    [ZONE_BAND_TOO_LOW] = {3, "shapes whose height band lies below the model's bounds"},
    [ZONE_UNREAD_LIMIT] = {3, "height bands with a limit that is not read"},
    [ZONE_NO_REFERENCE] = {2, "height limits with no reference"},
    [ZONE_HEIGHT_PROPERTY] = {1, "features with what looks like a height limit in their properties"},
    [ZONE_OTHER_UNIT] = {1, "heights and radii that are read as metres, despite what looks like a unit"},
    [ZONE_NO_UNIT] = {1, "volumes with no unit, which are read as metres"},
    [ZONE_TWO_LAYERS] = {1, "geometries whose height band replaces another"},
    [ZONE_TIMED] = {1, "features that count at all times, although their times are limited"},
    [ZONE_DATUM] = {1, "items that are read as WGS 84 despite their 'crs'"},
    [ZONE_CLOSED_LINE] = {3, "closed lines that are read as outlines"},
    [ZONE_ALTITUDES] = {1, "outlines whose altitudes are not applied"},
    [ZONE_NOT_FOLLOWED] = {3, "links, overlays and other parts that are not read"},
    [ZONE_UNRESTRICTED] = {1, "zones that count although they have no restriction"},
    [ZONE_REPAIRED] = {3, "polygons that cross or touch themselves, or have a stray hole"},
    [ZONE_WHOLE_FILE] = {INT_MAX, NULL},
};

/* The name by which the file's author knows the feature, or NULL. `feature` may be NULL. */
static const char *feature_name(json_t *feature)
{
    static const char *const keys[] = {"name", "Name", "NAME", "identifier", "id"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        json_t *name = json_object_get(json_object_get(feature, "properties"), keys[i]);
        name = json_is_array(name) ? json_object_get(json_array_get(name, 0), "text") : name; /* as in ED-318 */
        if (json_string_length(name) > 0)
            return json_string_value(name);
    }
    return json_string_value(json_object_get(feature, "id"));
}

const char *zone_place(const struct zone *zone)
{
    return zone->place ? zone->place : buffer_text(&zone->json_path);
}

void zone_point_at(struct zone *zone, const struct zone_item *item)
{
    zone->place = NULL;
    zone->feature = item ? item->feature : NULL;
    buffer_truncate(&zone->json_path, 0);
    buffer_add_text(&zone->json_path, item ? item->place : "");
}

static struct error message_format(const struct zone *zone, const char *format, va_list arguments)
{
    struct error cause, whole;
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    const char *name = feature_name(zone->feature);
    error_set(&whole, "region '%s': %.200s%s%.120s%s%.60s%s: %s", zone->name, zone->file->phrase.text,
              *zone_place(zone) ? ", at " : "", zone_place(zone), name ? " ('" : "", name ? name : "", name ? "')" : "",
              cause.message);
    return whole;
}

bool zone_refuse(struct zone *zone, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    struct error text = message_format(zone, format, arguments);
    va_end(arguments);
    return error_at(zone->loader->error, zone->file->place, "%s", text.message);
}

bool zone_warn(struct zone *zone, enum zone_topic topic, const char *format, ...)
{
    if (++zone->warned[topic] > topics[topic].most_named)
        return true;
    va_list arguments;
    va_start(arguments, format);
    struct error text = message_format(zone, format, arguments);
    va_end(arguments);
    const char *limit = zone->is_timed ? " within the region's 'during'" : "; a region's 'during' can limit that";
    return loader_warn(zone->loader, zone->file->place, "%s%s", text.message, topic == ZONE_TIMED ? limit : "");
}

bool zone_note_add(json_t *object, enum zone_topic topic, const char *text)
{
    if (!json_object_get(object, "notes"))
        json_object_set_new(object, "notes", json_array());
    return json_array_append_new(json_object_get(object, "notes"), json_pack("[is]", topic, text)) == 0;
}

bool zone_notes_warn(struct zone *zone, json_t *object)
{
    json_t *notes = zone->format >= ZONE_FORMAT_KML ? json_object_get(object, "notes") : NULL;
    for (size_t i = 0; i < json_array_size(notes); i++) {
        json_t *note = json_array_get(notes, i);
        if (!zone_warn(zone, (enum zone_topic)json_integer_value(json_array_get(note, 0)), "%s",
                       json_string_value(json_array_get(note, 1))))
            return false;
    }
    return true;
}

bool zone_warn_of_rest(struct zone *zone)
{
    for (int topic = 0; topic < ZONE_WHOLE_FILE; topic++)
        if (zone->warned[topic] > topics[topic].most_named &&
            !zone_warn(zone, ZONE_WHOLE_FILE, "in all, there are %d %s", zone->warned[topic], topics[topic].rest))
            return false;
    return true;
}
