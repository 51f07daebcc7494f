/* Positions on the Earth (WGS 84), and a task's east-north-up frame. */
#pragma once

#include <stdbool.h>

struct geo_point {
    double lat, lon; /* degrees */
    double alt;      /* metres */
};

struct geo_origin {
    bool given, has_alt; /* `point.alt` is 0 without `has_alt` */
    struct geo_point point;
};

/* Exact, through Earth-centred coordinates. In metres. */
void geo_to_enu(struct geo_point origin, struct geo_point point, double enu[3]);

/*
 * East and north of a place, taken at the origin's altitude. Zones and vehicles both go through this, so a vehicle
 * is over a zone or not whatever its height. Returns false for the far half of the Earth, which would fold back onto
 * the near half.
 */
bool geo_project(struct geo_point origin, double lat, double lon, double east_north[2]);
