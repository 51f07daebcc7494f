/* Recognises map formats that stmon does not read, to tell the user how to convert them. */
#include <string.h>
#include <strings.h>

#include "lib/config/zone.h"

struct map_format {
    const char *name, *advice;
};

static bool text_starts(const char *text, const char *start)
{
    return strncasecmp(text, start, strlen(start)) == 0;
}

bool zone_name_ends(const struct zone *zone, const char *extension)
{
    const char *dot = strrchr(zone->file->phrase.text, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

/* Whether a whole JSON object is followed by the start of another. */
static bool json_is_sequence(const char *text)
{
    json_error_t end;
    json_t *first = json_loads(text, JSON_DISABLE_EOF_CHECK, &end);
    bool is_sequence = json_is_object(first) && text[end.position + strspn(text + end.position, " \t\n")] == '{';
    json_decref(first);
    return is_sequence;
}

/* The content decides where it has a signature, since files get renamed. */
static struct map_format text_format(const struct zone *zone, const struct buffer *file)
{
    const char *text = buffer_text(file) + strspn(buffer_text(file), " \t\n");
    if ((file->length >= 4 && memcmp(file->data, "\0\0\x27\x0a", 4) == 0) || zone_name_ends(zone, ".shp") ||
        zone_name_ends(zone, ".dbf") || zone_name_ends(zone, ".prj"))
        return (struct map_format){"part of a shapefile", ZONE_WITH_GDAL "FILE.shp"};
    if (text_starts(text, "SQLite format 3"))
        return (struct map_format){"a GeoPackage or another SQLite database", ZONE_WITH_GDAL "FILE"};
    if (text[0] == '<' && strstr(text, "<gpx"))
        return (struct map_format){"a GPX file", "it has only points and lines, so draw the zone as a GeoJSON polygon"};
    if (text[0] == '<')
        return (struct map_format){"an XML file", "if it is GML, " ZONE_WITH_GDAL "FILE"};
    if (zone_name_ends(zone, ".poly") && strstr(text, "\nEND"))
        return (struct map_format){"an Osmosis .poly file", "export the zones as GeoJSON from their source"};
    if (text_starts(text, "POLYGON") || text_starts(text, "MULTIPOLYGON") || text_starts(text, "SRID="))
        return (struct map_format){"well-known text (WKT)", "export the zones as GeoJSON from their source"};
    if (strstr(text, "\nAN ") && (text_starts(text, "AC ") || strstr(text, "\nAC ")))
        return (struct map_format){"an OpenAir file", "export the airspaces as GeoJSON from their source"};
    if (zone_name_ends(zone, ".csv"))
        return (struct map_format){"a CSV file", "write its points as a GeoJSON polygon, or in metres as a 'polygon'"};
    if (text[0] && strchr("-0123456789", text[0]))
        return (struct map_format){"a list of numbers with no known extension",
                                   "if it has a latitude and a longitude on each line, name it .poly or .fen"};
    if (text[0] == '\x1e' || json_is_sequence(text))
        return (struct map_format){"a sequence of JSON texts", "if they are GeoJSON features, " ZONE_WITH_GDAL "FILE"};
    return (struct map_format){0};
}

static struct map_format json_format(json_t *document)
{
    json_t *list = json_is_array(document) ? document : json_object_get(document, "features");
    json_t *first = json_array_get(list, 0);
    if (json_object_get(json_object_get(first, "geometry"), "rings"))
        return (struct map_format){"Esri JSON", ZONE_WITH_GDAL "FILE"};
    if (json_object_get(document, "arcs") && json_object_get(document, "objects"))
        return (struct map_format){"TopoJSON", "convert it to GeoJSON with GDAL: ogrmerge.py -single -o zones.geojson "
                                               "FILE"};
    return (struct map_format){0};
}

bool zone_check_format(struct zone *zone, const struct buffer *text, json_t *document)
{
    struct map_format format = document ? json_format(document) : text_format(zone, text);
    return !format.name || zone_refuse(zone, "this is %s, which stmon does not read; %s", format.name, format.advice);
}
