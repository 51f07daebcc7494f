/* Checks the member `crs`, by which GeoJSON from before RFC 7946 names its coordinate reference system. */
#include <strings.h>

#include "lib/config/zone.h"

static bool code_is_among(const char *code, const char *const *codes)
{
    while (*codes && strcasecmp(code, *codes) != 0)
        codes++;
    return *codes != NULL;
}

/* Gives the name of the system, in whichever of the old forms it is written. */
static struct error crs_name(json_t *crs)
{
    struct error name;
    json_t *properties = json_object_get(crs, "properties");
    json_t *forms[] = {crs, json_object_get(properties, "name"), json_object_get(properties, "code"),
                       json_object_get(properties, "urn"), json_object_get(properties, "href")};
    error_set(&name, "unnamed");
    for (size_t i = 0; i < sizeof forms / sizeof(json_t *); i++) {
        if (json_is_string(forms[i]))
            error_set(&name, "%.100s", json_string_value(forms[i]));
        else if (json_is_number(forms[i]))
            error_set(&name, "EPSG:%g", json_number_value(forms[i]));
    }
    return name;
}

bool zone_check_crs(struct zone *zone, json_t *object)
{
    static const char *const wgs84[] = {"CRS84", "CRS84h", "84", "4326", "4979", "WGS84", "WGS 84", NULL};
    /* These are ETRS89, NAD83, GDA94 and GDA2020 in degrees, which drift from WGS 84 only with their continents. */
    static const char *const close[] = {"4258", "4269", "CRS83", "4283", "7844", NULL};
    json_t *crs = json_object_get(object, "crs");
    if (!crs || json_is_null(crs) || loader_is_restoring(zone->loader))
        return true;
    struct error name = crs_name(crs);
    const char *code = name.message;
    for (const char *at = name.message; *at; at++)
        if (*at == ':' || *at == '/' || *at == '#')
            code = at + 1;
    if (code_is_among(code, wgs84))
        return true;
    if (code_is_among(code, close))
        return zone_warn(zone, ZONE_DATUM, "the 'crs' is %s, but is read as WGS 84, so edges may be off by about 2 m",
                         name.message);
    return zone_refuse(zone,
                       "the 'crs' is %s, and stmon reads only degrees of WGS 84; convert the file with GDAL: "
                       "ogr2ogr -t_srs EPSG:4326 wgs84.geojson FILE",
                       name.message);
}
