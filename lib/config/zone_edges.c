/*
 * An edge of a map is straight in latitude and longitude, so it is curved in metres east and north. Where the curve
 * strays from the straight line between its ends, points are added along it.
 */
#include <math.h>

#include "lib/config/zone.h"

/* An edge may be off by the largest of these: metres, a share of the bounds' range, and one of its gap from them. */
static const double LEAST_TOLERANCE = 0.05, SHARE_OF_RANGE = 1e-5, SHARE_OF_GAP = 0.01;
static const double SHORT_DEGREES = 0.004; /* an edge of this length bends by less than the least tolerance */

struct corner {
    double lat, lon, metres[2];
};

/* False if the point is on the far half of the Earth. */
static bool corner_between(const struct zone *zone, struct corner from, struct corner to, double share,
                           struct corner *between)
{
    between->lat = (1 - share) * from.lat + share * to.lat;
    between->lon = (1 - share) * from.lon + share * to.lon;
    return geo_project(zone->task->origin.point, between->lat, between->lon, between->metres);
}

/* The middle alone would not tell, since an edge across the equator bends both ways. */
static bool edge_is_straight_enough(const struct zone *zone, struct corner from, struct corner to)
{
    if (hypot(to.lat - from.lat, to.lon - from.lon) < SHORT_DEGREES)
        return true;
    double bend = 0;
    for (int quarter = 1; quarter < 4; quarter++) {
        double share = quarter / 4.0;
        struct corner on_curve;
        corner_between(zone, from, to, share, &on_curve);
        bend = fmax(bend, hypot((1 - share) * from.metres[0] + share * to.metres[0] - on_curve.metres[0],
                                (1 - share) * from.metres[1] + share * to.metres[1] - on_curve.metres[1]));
    }
    struct zone_extent extent = EMPTY_EXTENT;
    zone_extent_grow(&extent, from.metres, bend);
    zone_extent_grow(&extent, to.metres, bend);
    return bend <= fmax(LEAST_TOLERANCE,
                        fmax(SHARE_OF_RANGE * zone_site_width(zone), SHARE_OF_GAP * zone_site_gap(zone, extent)));
}

/* Adds `from`, and what is needed before `to`. Halving gives two neighbours the same points on a shared edge. */
static void edge_add(const struct zone *zone, struct corner from, struct corner to, struct buffer *points)
{
    struct corner middle;
    if (points->length / sizeof from.metres > MAX_MAP_POINTS || edge_is_straight_enough(zone, from, to) ||
        !corner_between(zone, from, to, 0.5, &middle)) {
        buffer_add(points, from.metres, sizeof from.metres);
        return;
    }
    edge_add(zone, from, middle, points);
    edge_add(zone, middle, to, points);
}

static struct corner corner_get(const struct zone *zone, const struct ring *degrees, const struct ring *metres, int i)
{
    return (struct corner){degrees->points[i][!zone->lat_first],
                           degrees->points[i][zone->lat_first],
                           {metres->points[i][0], metres->points[i][1]}};
}

bool zone_edges_bend(struct zone *zone, struct zone_item *item, const struct ring *degrees, struct ring *metres)
{
    if (item->is_folded || metres->count < 3)
        return true;
    struct buffer points = {0};
    for (int i = 0; i < metres->count; i++) {
        struct corner from = corner_get(zone, degrees, metres, i);
        struct corner to = corner_get(zone, degrees, metres, (i + 1) % metres->count);
        to.lon -= 360 * round((to.lon - from.lon) / 360);
        edge_add(zone, from, to, &points);
    }
    double(*all)[2] = (void *)points.data;
    int count = (int)(points.length / sizeof *all);
    bool ok = !points.failed || zone_refuse(zone, "out of memory");
    if (ok && count > metres->count) {
        double(*kept)[2] = loader_alloc(zone->loader, &zone->arena, count, sizeof *kept);
        for (int i = 0; kept && i < count; i++) {
            kept[i][0] = all[i][0];
            kept[i][1] = all[i][1];
            zone_extent_grow(&item->extent, all[i], 0);
        }
        *metres = (struct ring){count, (const double(*)[2])kept};
        ok = kept != NULL;
    }
    buffer_free(&points);
    return ok;
}
