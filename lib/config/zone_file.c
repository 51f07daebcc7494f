/* Reads a zone's file, tells its format from its content, and converts it if it is neither GeoJSON nor a plan. */
#include "lib/config/archived_file_access.h"
#include "lib/config/zone.h"

static json_t *json_parse(struct zone *zone, const struct buffer *text)
{
    json_error_t fault;
    json_t *document =
        json_loadb(buffer_text(text), text->length, JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &fault);
    if (!document && json_error_code(&fault) == json_error_duplicate_key) {
        if (!zone_warn(zone, ZONE_WHOLE_FILE, "%s at line %d, column %d; only the last value of a key is read",
                       fault.text, fault.line, fault.column))
            return NULL;
        document = json_loadb(buffer_text(text), text->length, JSON_DECODE_INT_AS_REAL, &fault);
    }
    if (!zone_check_format(zone, text, document)) {
        json_decref(document);
        return NULL;
    }
    if (!document)
        zone_refuse(zone, "not valid JSON at line %d, column %d: %s", fault.line, fault.column, fault.text);
    return document;
}

/* A converted file may stand under either key, so the region's other keys have not been held against its format. */
static bool format_set(struct zone *zone, enum zone_format format)
{
    zone->format = format;
    if (format != ZONE_FORMAT_MISSION_PLANNER)
        return !zone->keep_in ||
               zone_refuse(zone, "'keep_in' goes only with a fence; this file's zones are always joined");
    return (!zone->where && !zone->heights && zone->height < 0) ||
           zone_refuse(zone, "a fence of Mission Planner has no properties and no heights, so it goes with neither "
                             "'where', 'heights' nor a third state in 'over'");
}

static json_t *text_convert(struct zone *zone, struct buffer *text)
{
    if (text->length == 0) {
        zone_refuse(zone, "the file is empty");
        return NULL;
    }
    if (source_is_zip(text))
        return kmz_unpack(zone, text) && format_set(zone, ZONE_FORMAT_KML) ? kml_convert(zone, text) : NULL;
    if (kml_is_recognised(buffer_text(text)))
        return format_set(zone, ZONE_FORMAT_KML) ? kml_convert(zone, text) : NULL;
    if (mission_planner_is_recognised(zone, buffer_text(text)))
        return format_set(zone, ZONE_FORMAT_MISSION_PLANNER) ? mission_planner_convert(zone, text) : NULL;
    json_t *document = json_parse(zone, text);
    if (!ed269_is_recognised(document))
        return document;
    json_t *converted = format_set(zone, ZONE_FORMAT_ED269) ? ed269_convert(zone, document) : NULL;
    json_decref(document);
    return converted;
}

json_t *zone_file_read(struct zone *zone)
{
    struct loader *loader = zone->loader;
    struct place place = zone->file->place;
    struct source source = {.path = source_resolve(zone->file->phrase.text, place.file, &loader->temporary),
                            .included_at = place,
                            .may_be_zip = true};
    struct buffer text = {0};
    json_t *document = NULL;
    if (!source.path)
        zone_refuse(zone, "out of memory");
    else if (source_read(loader->archive, &source, &text, loader->error))
        document = text_convert(zone, &text);
    buffer_free(&text);
    return document;
}
