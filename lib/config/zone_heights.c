/*
 * Reads the height bands of ED-318, each of which is a `layer` with a lower and an upper limit. A limit counts from the
 * ground (AGL), from sea level (AMSL) or from the ellipsoid (WGS84). These differ by tens or hundreds of metres and
 * stmon has no map of them, so the config must say how high the height state's zero is in each one that a file uses.
 */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "lib/config/zone.h"

static const double FOOT = 0.3048; /* metres */

static const char *const reference_names[REFERENCE_COUNT] = {"AGL", "AMSL", "WGS84"};

/* ED-269 has the same band as ED-318 under other names, in the volume itself. */
struct layer_keys {
    const char *owner, *lower, *lower_reference, *upper, *upper_reference, *unit;
};

static struct layer_keys keys_of(const struct zone *zone)
{
    if (zone->format == ZONE_FORMAT_ED269)
        return (struct layer_keys){
            "volume", "lowerLimit", "lowerVerticalReference", "upperLimit", "upperVerticalReference", "uomDimensions"};
    return (struct layer_keys){"layer", "lower", "lowerReference", "upper", "upperReference", "uom"};
}

const char *zone_band_source(enum zone_format format)
{
    if (format == ZONE_FORMAT_KML)
        return "an extruded outline";
    return format == ZONE_FORMAT_ED269 ? "'lowerLimit' and 'upperLimit'" : "'layer'";
}

bool zone_heights_configure(struct zone *zone, const struct scope *scope)
{
    const struct value *heights = zone->heights;
    zone->zero[REFERENCE_AGL] = zone->zero[REFERENCE_WGS84] = NAN;
    zone->zero[REFERENCE_AMSL] = zone->task->origin.has_alt ? zone->task->origin.point.alt : NAN;
    if (!heights)
        return true;
    struct loader *loader = zone->loader;
    zone->bands_ignored = heights->kind == VALUE_SCALAR && strcasecmp(heights->phrase.text, "ignore") == 0;
    if (zone->height < 0 ? !zone->bands_ignored : heights->kind != VALUE_MAP)
        return error_at(loader->error, heights->place,
                        "'heights' is either 'ignore', with two states in 'over', or a mapping such as {AGL: 0}, with "
                        "the height as a third");
    if (zone->bands_ignored)
        return true;
    const struct value *agl = NULL, *wgs84 = NULL;
    const struct field fields[] = {{"AGL", &agl, false}, {"WGS84", &wgs84, false}, {0}};
    return fields_read(loader, (struct key_value){.value = heights}, "'heights'", fields) &&
           (!agl || value_read_number(loader, scope, agl, &zone->zero[REFERENCE_AGL])) &&
           (!wgs84 || value_read_number(loader, scope, wgs84, &zone->zero[REFERENCE_WGS84]));
}

/* A member that is null counts as absent. */
static json_t *member_get(json_t *object, const char *key)
{
    json_t *member = json_object_get(object, key);
    return json_is_null(member) ? NULL : member;
}

static bool word_is(json_t *member, const char *word)
{
    return json_is_string(member) && strcasecmp(json_string_value(member), word) == 0;
}

json_t *zone_layer_of(const struct zone *zone, json_t *object, json_t *inherited)
{
    json_t *layer = json_object_get(object, "layer");
    struct layer_keys keys = keys_of(zone);
    return member_get(layer, keys.lower) || member_get(layer, keys.upper) ? layer : inherited;
}

const char *zone_unit_key_find(json_t *object)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        if (member_get(object, key) && (strcasestr(key, "uom") || strcasestr(key, "unit")))
            return key;
    }
    return NULL;
}

bool zone_unit_read(struct zone *zone, json_t *object, double *metres)
{
    const char *key = keys_of(zone).unit, *other = zone_unit_key_find(object);
    other = other ? other : zone_unit_key_find(json_object_get(zone->feature, "properties"));
    if (other && !member_get(object, key) &&
        !zone_warn(zone, ZONE_OTHER_UNIT,
                   "'%.60s' is not read, so metres are assumed; the unit must be given as '%s', beside the number",
                   other, key))
        return false;
    json_t *unit = member_get(object, key);
    *metres = word_is(unit, "ft") ? FOOT : 1;
    return !unit || word_is(unit, "m") || word_is(unit, "ft") || zone_refuse(zone, "expected m or ft for '%s'", key);
}

/* The first five letters of `key` are "lower" or "upper". */
static bool zero_refuse(struct zone *zone, const char *key, enum height_reference reference)
{
    const char *state = zone->task->model->states[zone->height].name;
    if (reference == REFERENCE_AMSL)
        return zone_refuse(zone,
                           "the %.5s limit is above sea level (AMSL), so the origin needs 'alt': the altitude at "
                           "which %s is 0",
                           key, state);
    if (reference == REFERENCE_AGL)
        return zone_refuse(zone,
                           "the %.5s limit is above the ground (AGL), whose height stmon does not know; if the "
                           "ground is level and %s is 0 on it, add 'heights: {AGL: 0}' to the region",
                           key, state);
    return zone_refuse(zone,
                       "the %.5s limit is above the ellipsoid (WGS84), which is up to 110 m from sea level; add "
                       "'heights: {WGS84: H}' to the region, where H is the ellipsoidal height at which %s is 0",
                       key, state);
}

/* Converts one limit to a value of the height state. `*height` is left alone if the layer has no such limit. */
static bool limit_read(struct zone *zone, json_t *layer, const char *key, const char *reference_key, double *height)
{
    json_t *limit = member_get(layer, key), *name = member_get(layer, reference_key);
    const char *owner = keys_of(zone).owner;
    double unit = 1;
    if (!limit)
        return true;
    if (!zone_number_read(limit, height))
        return zone_refuse(zone, "expected a number for the %s's '%s'", owner, key);
    if (!zone_unit_read(zone, layer, &unit))
        return false;
    *height *= unit;
    if (!name)
        return zone_warn(zone, ZONE_NO_REFERENCE, "the %s has no '%s', so its %.5s limit is taken to be %s = %g", owner,
                         reference_key, key, zone->task->model->states[zone->height].name, *height);
    for (int reference = 0; reference < REFERENCE_COUNT; reference++) {
        if (word_is(name, reference_names[reference])) {
            *height -= zone->zero[reference];
            return isfinite(*height) || zero_refuse(zone, key, reference);
        }
    }
    return zone_refuse(zone, "expected AGL, AMSL or WGS84 for the %s's '%s'", owner, reference_key);
}

/* Such a band gets no lower limit. Otherwise a vehicle in a dip, or one that reads low, would pass under it. */
static bool layer_starts_at_ground(json_t *layer, struct layer_keys keys)
{
    json_t *reference = member_get(layer, keys.lower_reference);
    double lower = 0;
    return zone_number_read(member_get(layer, keys.lower), &lower) && lower <= 0 &&
           (!reference || word_is(reference, "AGL"));
}

bool zone_band_read(struct zone *zone, const struct zone_item *item, struct height_band *band)
{
    json_t *layer = item->layer;
    struct layer_keys keys = keys_of(zone);
    bool from_ground = layer_starts_at_ground(layer, keys);
    *band = (struct height_band){-INFINITY, INFINITY};
    if (!layer || zone->bands_ignored || (from_ground && !member_get(layer, keys.upper)))
        return true;
    if (zone->height < 0) {
        zone->is_flattened = true;
        return zone_warn(zone, ZONE_BAND_UNUSED,
                         "the height band (%s) is not applied, so the zone counts at every height; name the "
                         "height as a third state in 'over', or add 'heights: ignore'",
                         zone_band_source(zone->format));
    }
    if ((!from_ground && !limit_read(zone, layer, keys.lower, keys.lower_reference, &band->low)) ||
        !limit_read(zone, layer, keys.upper, keys.upper_reference, &band->high))
        return false;
    zone->band_count++;
    const struct variable *height = &zone->task->model->states[zone->height];
    /* With no figure for the ground, the test is against NaN, and passes. */
    double low = from_ground ? 0 - zone->zero[REFERENCE_AGL] : band->low;
    if (low >= band->high)
        return zone_refuse(zone,
                           "the height band is empty: it goes from %s = %g up to %g; check the origin's 'alt' and the "
                           "region's 'heights', or select the other zones with 'where'",
                           height->name, low, band->high);
    return band->high > height->low ||
           zone_warn(zone, ZONE_BAND_TOO_LOW,
                     "the height band ends at %s = %g, below the model's bounds, so no vehicle is ever in this shape; "
                     "check what its limit counts from",
                     height->name, band->high);
}

static bool key_names_height(const char *key)
{
    static const char *const starts[] = {"lower",   "upper",   "ceiling", "minalt",    "maxalt",   "min_alt",
                                         "max_alt", "alt_min", "alt_max", "minheight", "maxheight"};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (strncasecmp(key, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

bool zone_check_height_properties(struct zone *zone, json_t *properties)
{
    for (void *at = json_object_iter(properties); at; at = json_object_iter_next(properties, at)) {
        const char *key = json_object_iter_key(at);
        if (!zone->bands_ignored && key_names_height(key) && member_get(properties, key))
            return zone_warn(zone, ZONE_HEIGHT_PROPERTY,
                             "the property '%.60s' looks like a height limit, but only an ED-318 'layer' is read, "
                             "so the zone counts at every height; put the limit in the formula, and add "
                             "'heights: ignore'",
                             key);
    }
    return true;
}

/* Many files have a 'layer' that is only a name or a number, so it must look like a band to count. */
static bool layer_has_unread_limit(json_t *layer, bool is_read, struct layer_keys keys)
{
    const char *text = json_string_value(layer);
    if (text)
        return strchr(text, '{') && (strcasestr(text, "lower") || strcasestr(text, "upper"));
    for (size_t i = 0; i < json_array_size(layer); i++)
        if (layer_has_unread_limit(json_array_get(layer, i), false, keys))
            return true;
    for (void *at = json_object_iter(layer); at; at = json_object_iter_next(layer, at)) {
        const char *key = json_object_iter_key(at);
        bool is_known = strcmp(key, keys.lower) == 0 || strcmp(key, keys.lower_reference) == 0 ||
                        strcmp(key, keys.upper) == 0 || strcmp(key, keys.upper_reference) == 0;
        if (!(is_read && is_known) && key_names_height(key) && member_get(layer, key))
            return true;
    }
    return false;
}

bool zone_check_layer(struct zone *zone, json_t *object, bool is_read)
{
    struct layer_keys keys = keys_of(zone);
    return zone->bands_ignored || !layer_has_unread_limit(json_object_get(object, "layer"), is_read, keys) ||
           zone_warn(zone, ZONE_UNREAD_LIMIT,
                     "a height limit in this %s is not read, so the zone goes on past it; only '%s' and '%s' are "
                     "read, in an object that belongs to one feature or geometry",
                     keys.owner, keys.lower, keys.upper);
}
