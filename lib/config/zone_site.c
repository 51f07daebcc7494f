/* Places a map file's points around the origin, and finds those that lie suspiciously far from the model's bounds. */
#include <math.h>

#include "lib/config/zone.h"

static const double REMOTE_DEGREES = 20;
static const double LEAST_EARTH_RADIUS = 6.3e6; /* metres */

void zone_extent_grow(struct zone_extent *extent, const double *center, double radius)
{
    for (int i = 0; i < 2; i++) {
        extent->low[i] = fmin(extent->low[i], center[i] - radius);
        extent->high[i] = fmax(extent->high[i], center[i] + radius);
    }
}

double zone_site_width(const struct zone *zone)
{
    const struct variable *states = zone->task->model->states;
    return fmax(states[zone->over[0]].high - states[zone->over[0]].low,
                states[zone->over[1]].high - states[zone->over[1]].low);
}

double zone_site_gap(const struct zone *zone, struct zone_extent extent)
{
    double gap = 0;
    for (int i = 0; i < 2; i++) {
        const struct variable *state = &zone->task->model->states[zone->over[i]];
        gap = fmax(gap, fmax(extent.low[i] - state->high, state->low - extent.high[i]));
    }
    return gap;
}

/* A shape just outside the model's bounds is harmless. One further off than they are wide is taken for a mistake. */
static bool extent_is_near(const struct zone *zone, struct zone_extent extent)
{
    return zone_site_gap(zone, extent) <= zone_site_width(zone);
}

static double distance_km(const struct zone *zone, double lat, double lon)
{
    double enu[3];
    geo_to_enu(zone->task->origin.point, (struct geo_point){lat, lon, zone->task->origin.point.alt}, enu);
    return hypot(hypot(enu[0], enu[1]), enu[2]) / 1000;
}

/* Whether swapping latitude and longitude brings the point ten times nearer to the origin. */
static bool point_looks_swapped(const struct zone *zone, struct geo_point point)
{
    return distance_km(zone, point.lon, point.lat) < distance_km(zone, point.lat, point.lon) / 10;
}

/*
 * Refuses a zone that is far from the origin, and suggests `point` as the origin. If the point looks swapped, the
 * message says so, in place of `other_remedy`.
 */
static bool far_refuse(struct zone *zone, struct geo_point point, const char *other_remedy)
{
    double distance = distance_km(zone, point.lat, point.lon);
    bool swapped = point_looks_swapped(zone, point);
    return zone_refuse(zone,
                       "the zone is far outside the bounds of model '%s', %.4g km from the origin: %s"
                       "it fits 'origin: {lat: %.6f, lon: %.6f}'%s",
                       zone->task->model->name, distance,
                       swapped ? "latitude and longitude look swapped, in the file or in the origin; as read, " : "",
                       point.lat, remainder(point.lon, 360), swapped ? "" : other_remedy);
}

/* The other shapes may be in the right place, so zone_check_site() would not notice this one. It is named once. */
static bool swapped_warn(struct zone *zone, struct geo_point point)
{
    if (zone->last_swapped == zone->item_count || !point_looks_swapped(zone, point))
        return true;
    zone->last_swapped = zone->item_count;
    return zone_warn(zone, ZONE_SWAPPED,
                     "latitude and longitude look swapped: as read, latitude %.10g, longitude %.10g is %.0f km from "
                     "the origin",
                     point.lat, point.lon, distance_km(zone, point.lat, point.lon));
}

bool zone_project(struct zone *zone, struct zone_item *item, struct geo_point point, double east_north[2])
{
    if (!zone->task->origin.given)
        return zone_refuse(zone,
                           "task '%s' needs an origin to place the zone, such as 'origin: {lat: %.6f, lon: %.6f}'",
                           zone->task->name, point.lat, remainder(point.lon, 360));
    if (zone->item_count == 1)
        zone->first_point = point;
    if (!geo_project(zone->task->origin.point, point.lat, point.lon, east_north)) {
        item->folded_point = item->is_folded ? item->folded_point : point;
        item->is_folded = true;
        return swapped_warn(zone, point);
    }
    struct zone_extent place = EMPTY_EXTENT;
    zone_extent_grow(&place, east_north, 0);
    zone_extent_grow(&item->extent, east_north, item->shape.radius);
    return extent_is_near(zone, place) || swapped_warn(zone, point);
}

/* How far from the origin a vehicle may be, in metres, if it has left the model's bounds by their whole range. */
static double site_reach(const struct zone *zone)
{
    double reach = 0;
    for (int i = 0; i < 2; i++) {
        const struct variable *state = &zone->task->model->states[zone->over[i]];
        reach = hypot(reach, fmax(-state->low, state->high) + state->high - state->low);
    }
    return reach;
}

/*
 * Whether the item's range of latitude or of longitude keeps well away from the origin, so that it neither surrounds
 * the site nor reaches into it. Degrees alone do not tell that, since bounds may be wide and meridians meet at a pole.
 */
static bool item_is_remote(const struct zone *zone, const struct zone_item *item)
{
    if (!item->degrees)
        return true;
    struct zone_extent range = EMPTY_EXTENT;
    for (int i = 0; i < item->degrees->count; i++)
        zone_extent_grow(&range, item->degrees->points[i], 0);
    struct geo_point origin = zone->task->origin.point;
    int lon = zone->lat_first, lat = !lon;
    double width = range.high[lon] - range.low[lon], degree = M_PI / 180;
    double lon_gap = fabs(remainder(range.low[lon] + width / 2 - origin.lon, 360)) - width / 2;
    /* A band around the Earth, from -180 to 180, has been read as a sliver that straddles the 180th meridian. */
    if (width < 1 && fabs(remainder(range.low[lon], 360)) > 179 && range.high[lat] - range.low[lat] > 10 * width)
        lon_gap = 0;
    double lat_gap = fmax(range.low[lat] - origin.lat, origin.lat - range.high[lat]);
    double reach = site_reach(zone) / LEAST_EARTH_RADIUS;
    return (lat_gap > REMOTE_DEGREES && sin(fmin(lat_gap, 90) * degree) > reach) ||
           (lon_gap > REMOTE_DEGREES && sin(fmin(lon_gap, 90) * degree) * cos(origin.lat * degree) > reach);
}

bool zone_check_folded(struct zone *zone, const struct zone_item *item)
{
    if (!item->is_folded)
        return true;
    if (item_is_remote(zone, item))
        return zone->is_large || far_refuse(zone, item->folded_point, "");
    if (point_looks_swapped(zone, item->folded_point))
        return far_refuse(zone, item->folded_point, "");
    return zone_refuse(zone,
                       "the polygon reaches the far half of the Earth, at latitude %.10g, longitude %.10g, so it does "
                       "not fit a flat frame; cut it down, or if it is a mask around a hole, use that hole as the zone",
                       item->folded_point.lat, item->folded_point.lon);
}

bool zone_check_site(struct zone *zone)
{
    struct zone_extent all = EMPTY_EXTENT;
    for (const struct zone_item *item = zone->items; item < zone->items + zone->item_count; item++) {
        if (item->is_folded || item->extent.low[0] > item->extent.high[0])
            continue;
        if (extent_is_near(zone, item->extent))
            return true;
        zone_extent_grow(&all, item->extent.low, 0);
        zone_extent_grow(&all, item->extent.high, 0);
    }
    struct buffer bounds = {0};
    for (int i = 0; i < 2 && isfinite(all.low[0]); i++)
        buffer_format(&bounds, "%s%s: [%.0f, %.0f]", i ? ", " : ", or the bounds ",
                      zone->task->model->states[zone->over[i]].name, floor(all.low[i]), ceil(all.high[i]));
    far_refuse(zone, zone->first_point, buffer_text(&bounds));
    buffer_free(&bounds);
    return false;
}
