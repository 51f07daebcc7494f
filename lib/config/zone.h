/* Regions from map files: what their readers share. Functions return false once the error is set. */
#pragma once

#include <jansson.h>

#include "lib/config/config_internal.h"
#include "lib/config/zone_area.h"

enum {
    MAX_ZONE_SHAPES = 256,
    MAX_ZONE_POINTS = 4000,
};

struct zone {
    struct loader *loader;
    const struct task_spec *task;
    const char *name;
    const struct value *file;
    const struct value *where; /* the properties that select features, or NULL */
    int over[2];
    bool lat_first;               /* the order in the file's positions */
    bool any_keep_in;             /* the keep-ins unite; otherwise they intersect */
    struct buffer json_path;      /* the place in the JSON document */
    struct geo_point first_point; /* a point of the first figure */
    int shape_count, point_count, skipped;
    struct zone_shape shapes[MAX_ZONE_SHAPES];
};

/* zone_shapes.c */
bool zone_refuse(struct zone *zone, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Calls `read` on each item of a list that is the member `key` of `object`. */
bool zone_read_each(struct zone *zone, json_t *object, const char *key, bool (*read)(struct zone *, json_t *));
/* `rings` is a list of lists of positions: the outline, then its holes. */
bool zone_add_polygon(struct zone *zone, json_t *rings, bool keep_out);
bool zone_add_circle(struct zone *zone, json_t *center, double radius, bool keep_out);

/* Refuses a zone that lies far from where the task's vehicles can be, and suggests settings that would fit. */
bool zone_check_site(struct zone *zone);

bool geojson_read(struct zone *zone, json_t *object);
bool plan_read(struct zone *zone, json_t *plan);

/* Reads the file with one of the two above, and fills in `shape` and `spec`. */
bool zone_read(struct zone *zone, bool (*read)(struct zone *, json_t *), struct formula *shape, struct zone_spec *spec);
