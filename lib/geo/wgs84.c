#include "lib/geo/wgs84.h"

#include <math.h>

static const double equator_radius = 6378137, flattening = 1 / 298.257223563, degree = M_PI / 180;

/* To Earth-centred, Earth-fixed coordinates in metres. `normal` is the prime vertical radius of curvature. */
static void geo_to_ecef(struct geo_point point, double ecef[3])
{
    double lat = point.lat * degree, lon = point.lon * degree;
    double eccentricity_squared = flattening * (2 - flattening);
    double normal = equator_radius / sqrt(1 - eccentricity_squared * sin(lat) * sin(lat));
    ecef[0] = (normal + point.alt) * cos(lat) * cos(lon);
    ecef[1] = (normal + point.alt) * cos(lat) * sin(lon);
    ecef[2] = (normal * (1 - eccentricity_squared) + point.alt) * sin(lat);
}

void geo_to_enu(struct geo_point origin, struct geo_point point, double enu[3])
{
    double from[3], to[3];
    geo_to_ecef(origin, from);
    geo_to_ecef(point, to);
    double x = to[0] - from[0], y = to[1] - from[1], z = to[2] - from[2];
    double lat = origin.lat * degree, lon = origin.lon * degree;
    double outward = cos(lon) * x + sin(lon) * y; /* away from the Earth's axis, in the origin's meridian */
    enu[0] = cos(lon) * y - sin(lon) * x;
    enu[1] = cos(lat) * z - sin(lat) * outward;
    enu[2] = cos(lat) * outward + sin(lat) * z;
}

bool geo_project(struct geo_point origin, double lat, double lon, double east_north[2])
{
    double enu[3];
    geo_to_enu(origin, (struct geo_point){lat, lon, origin.alt}, enu);
    east_north[0] = enu[0];
    east_north[1] = enu[1];
    /* The Earth's centre lies about one radius below the origin, so anything lower is on the far half. */
    return enu[2] > -equator_radius;
}
