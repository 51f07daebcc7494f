/* Positions on the Earth (WGS 84), and a task's east-north-up frame. */
#pragma once

#include <stdbool.h>

struct geo_point {
    double lat, lon; /* degrees */
    double alt;      /* metres */
};

/* The point from which a task's positions are measured, if its config gives one. */
struct geo_origin {
    bool given, has_alt; /* `point.alt` is 0 without `has_alt` */
    struct geo_point point;
};

/* Gives the metres east, north and up from `origin` to `point`, with no flat-Earth approximation. */
void geo_to_enu(struct geo_point origin, struct geo_point point, double enu[3]);

/*
 * Gives the metres east and north of a place, taken at the origin's altitude. Zones and vehicles both go through this
 * function, so height never moves a vehicle across a zone's edge. Returns false for the far half of the Earth, which
 * would fold back onto the near half.
 */
bool geo_project(struct geo_point origin, double lat, double lon, double east_north[2]);
