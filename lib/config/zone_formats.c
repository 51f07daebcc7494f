/* Recognises map formats that stmon does not read, to tell the user how to convert them. */
#include <string.h>
#include <strings.h>

#include "lib/config/zone.h"

/* Unlike ogr2ogr, this keeps every layer, and GDAL takes each folder of a KML file for a layer. */
#define WITH_GDAL "convert it to GeoJSON with GDAL: ogrmerge.py -single -t_srs EPSG:4326 -o zones.geojson "
#define RECIPE "; the command is under \"Other formats\" in the manual's reference/maps.md"

struct map_format {
    const char *name, *advice;
};

static bool text_starts(const char *text, const char *start)
{
    return strncasecmp(text, start, strlen(start)) == 0;
}

static bool name_ends(const struct zone *zone, const char *extension)
{
    const char *dot = strrchr(zone->file->phrase.text, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

/* The content decides where it has a signature, since files get renamed. */
static struct map_format text_format(const struct zone *zone, const struct buffer *file)
{
    const char *text = buffer_text(file) + strspn(buffer_text(file), " \t\n");
    if (text_starts(text, "PK\3\4") && (name_ends(zone, ".kmz") || memmem(file->data, file->length, ".kml", 4)))
        return (struct map_format){"a KMZ file", "unzip it to get a KML file, and " WITH_GDAL "FILE.kml"};
    if (text_starts(text, "PK\3\4"))
        return (struct map_format){"a zip archive", "unzip it, and if it holds a shapefile, " WITH_GDAL "FILE.shp"};
    if ((file->length >= 4 && memcmp(file->data, "\0\0\x27\x0a", 4) == 0) || name_ends(zone, ".shp") ||
        name_ends(zone, ".dbf") || name_ends(zone, ".prj"))
        return (struct map_format){"part of a shapefile", WITH_GDAL "FILE.shp"};
    if (text_starts(text, "SQLite format 3"))
        return (struct map_format){"a GeoPackage or another SQLite database", WITH_GDAL "FILE"};
    if (text[0] == '<' && strstr(text, "<kml"))
        return (struct map_format){"a KML file", WITH_GDAL "FILE"};
    if (text[0] == '<' && strstr(text, "<gpx"))
        return (struct map_format){"a GPX file", "it has only points and lines, so draw the zone as a GeoJSON polygon"};
    if (text[0] == '<')
        return (struct map_format){"an XML file", "if it is GML or KML, " WITH_GDAL "FILE"};
    if (text_starts(text, "QGC WPL"))
        return (struct map_format){"a Mission Planner .waypoints file", "convert its fence to a plan with jq" RECIPE};
    if (name_ends(zone, ".fen"))
        return (struct map_format){"a Mission Planner .fen file",
                                   "delete its first point, the return point, and convert it as a .poly file" RECIPE};
    if (name_ends(zone, ".poly") && strstr(text, "\nEND"))
        return (struct map_format){"an Osmosis .poly file", "export the zones as GeoJSON from their source"};
    if (name_ends(zone, ".poly") || text_starts(text, "#saved by"))
        return (struct map_format){"a Mission Planner .poly file", "convert it to GeoJSON with jq" RECIPE};
    if (text_starts(text, "POLYGON") || text_starts(text, "MULTIPOLYGON") || text_starts(text, "SRID="))
        return (struct map_format){"well-known text (WKT)", "export the zones as GeoJSON from their source"};
    if (strstr(text, "\nAN ") && (text_starts(text, "AC ") || strstr(text, "\nAC ")))
        return (struct map_format){"an OpenAir file", "export the airspaces as GeoJSON from their source"};
    if (name_ends(zone, ".csv"))
        return (struct map_format){"a CSV file", "write its points as a GeoJSON polygon, or in metres as a 'polygon'"};
    return (struct map_format){0};
}

/* ED-269 has a list of volumes where GeoJSON has a geometry. */
static bool is_ed269_zone(json_t *item)
{
    json_t *volumes = json_object_get(item, "geometry");
    return json_object_get(json_is_array(volumes) ? json_array_get(volumes, 0) : volumes, "horizontalProjection");
}

static struct map_format json_format(json_t *document)
{
    json_t *list = json_is_array(document) ? document : json_object_get(document, "features");
    json_t *first = json_array_get(list ? list : json_object_get(document, "UASZoneList"), 0);
    if (is_ed269_zone(first ? first : document))
        return (struct map_format){"an ED-269 file", "ask for ED-318, which is GeoJSON, or convert it with jq" RECIPE};
    if (json_object_get(json_object_get(first, "geometry"), "rings"))
        return (struct map_format){"Esri JSON", WITH_GDAL "FILE"};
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
