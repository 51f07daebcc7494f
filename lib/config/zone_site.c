/* Whether a zone lies where the task's vehicles can be. */
#include <math.h>

#include "lib/config/zone.h"

struct extent {
    double low[2], high[2];
};

static const struct extent empty_extent = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

static void extent_grow(struct extent *extent, const double *center, double radius)
{
    for (int i = 0; i < 2; i++) {
        extent->low[i] = fmin(extent->low[i], center[i] - radius);
        extent->high[i] = fmax(extent->high[i], center[i] + radius);
    }
}

static void extent_add_shape(struct extent *extent, const struct formula *shape)
{
    if (shape->kind == FORMULA_CIRCLE)
        extent_grow(extent, shape->center, shape->radius);
    for (int i = 0; shape->kind == FORMULA_POLYGON && i < shape->rings[0].count; i++)
        extent_grow(extent, shape->rings[0].points[i], 0);
}

/* A zone just outside the bounds is harmless. One that is further off than they are wide is a mistake. */
static bool extent_is_near(const struct zone *zone, struct extent extent)
{
    double width = 0, gap = 0;
    for (int i = 0; i < 2; i++) {
        const struct variable *state = &zone->task->model->states[zone->over[i]];
        width = fmax(width, state->high - state->low);
        gap = fmax(gap, fmax(extent.low[i] - state->high, state->low - extent.high[i]));
    }
    return gap <= width;
}

static double distance_km(const struct zone *zone, double lat, double lon)
{
    double enu[3];
    geo_to_enu(zone->task->origin.point, (struct geo_point){lat, lon, zone->task->origin.point.alt}, enu);
    return hypot(hypot(enu[0], enu[1]), enu[2]) / 1000;
}

static bool far_refuse(struct zone *zone, struct geo_point point, const char *other_remedy)
{
    double distance = distance_km(zone, point.lat, point.lon);
    bool swapped = distance_km(zone, point.lon, point.lat) < distance / 10;
    return zone_refuse(zone,
                       "the zone is far outside the bounds of model '%s', %.4g km from the origin: %s"
                       "it fits 'origin: {lat: %.6f, lon: %.6f}'%s",
                       zone->task->model->name, distance,
                       swapped ? "latitude and longitude look swapped, in the file or in the origin; as read, " : "",
                       point.lat, remainder(point.lon, 360), swapped ? "" : other_remedy);
}

bool zone_project(struct zone *zone, struct geo_point point, double east_north[2])
{
    if (!zone->task->origin.given)
        return zone_refuse(zone,
                           "task '%s' needs an origin to place the zone, such as 'origin: {lat: %.6f, lon: %.6f}'",
                           zone->task->name, point.lat, remainder(point.lon, 360));
    if (zone->figure_count == 1)
        zone->landmark = point;
    return geo_project(zone->task->origin.point, point.lat, point.lon, east_north) || far_refuse(zone, point, "");
}

bool zone_check_site(struct zone *zone)
{
    struct extent all = empty_extent;
    for (int i = 0; i < zone->figure_count; i++) {
        struct extent one = empty_extent;
        extent_add_shape(&one, zone->figures[i].shape);
        extent_add_shape(&all, zone->figures[i].shape);
        if (extent_is_near(zone, one))
            return true;
    }
    struct buffer bounds = {0};
    for (int i = 0; i < 2; i++)
        buffer_format(&bounds, "%s%s: [%.0f, %.0f]", i ? ", " : ", or the bounds ",
                      zone->task->model->states[zone->over[i]].name, floor(all.low[i]), ceil(all.high[i]));
    far_refuse(zone, zone->landmark, buffer_text(&bounds));
    buffer_free(&bounds);
    return false;
}
