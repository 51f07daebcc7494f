/*
 * What the readers of map files share. A zone is a region that comes from a GeoJSON file or a QGroundControl plan. It
 * is made of shapes (polygons and circles), each either a keep-in, which the vehicle must be inside, or a keep-out.
 * Functions return false once the error is set.
 */
#pragma once

#include <jansson.h>

#include "lib/config/config_internal.h"
#include "lib/config/zone_area.h"

enum {
    MAX_ZONE_SHAPES = 256,
    MAX_ZONE_POINTS = 4000,
};

/* The state of reading one zone. */
struct zone {
    struct loader *loader;
    const struct task_spec *task;
    const char *name;                      /* of the region */
    const struct value *file;              /* the file's name, as the config gives it */
    const struct value *where;             /* the properties that select features, or NULL */
    int over[2];                           /* the states that hold metres east and north of the origin */
    bool lat_first;                        /* the file's positions are [latitude, longitude], not the reverse */
    bool any_keep_in;                      /* being in any one keep-in is enough; otherwise all are required */
    struct buffer json_path;               /* where in the JSON document the reader is, for errors */
    struct geo_point first_point;          /* a point of the first shape, to suggest as an origin */
    int shape_count, point_count, skipped; /* `skipped` counts geometries that are not polygons */
    struct zone_shape shapes[MAX_ZONE_SHAPES];
};

/* zone_shapes.c. zone_refuse() sets an error that names the region, the file and the place in it, and returns false. */
bool zone_refuse(struct zone *zone, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Calls `read` on each item of a list that is the member `key` of `object`. */
bool zone_read_each(struct zone *zone, json_t *object, const char *key, bool (*read)(struct zone *, json_t *));
/* `rings` is a list of lists of positions: the outline, then its holes. */
bool zone_add_polygon(struct zone *zone, json_t *rings, bool keep_out);
bool zone_add_circle(struct zone *zone, json_t *center, double radius, bool keep_out);

/* Refuses a zone that lies far from where the task's vehicles can be, and suggests settings that would fit. */
bool zone_check_site(struct zone *zone);

/* zone_geojson.c and zone_qgc_plan.c. Each adds the shapes of a whole document to the zone. */
bool geojson_read(struct zone *zone, json_t *object);
bool plan_read(struct zone *zone, json_t *plan);

/* zone.c. Reads the file with geojson_read() or plan_read(), and fills in the region's formula and its `spec`. */
bool zone_read(struct zone *zone, bool (*read)(struct zone *, json_t *), struct formula *shape, struct zone_spec *spec);
