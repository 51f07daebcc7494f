/*
 * What the readers of map files share. A zone is a region that comes from a GeoJSON file or a QGroundControl plan. It
 * is made of shapes (polygons and circles), each either a keep-in, which the vehicle must be inside, or a keep-out.
 * Functions return false once the error is set.
 */
#pragma once

#include <jansson.h>
#include <locale.h>

#include "lib/config/config_internal.h"
#include "lib/config/zone_area.h"

enum {
    MAX_ZONE_SHAPES = 256,
    MAX_ZONE_POINTS = 4000,
};

/* What a warning is about. */
enum zone_topic {
    ZONE_NO_AREA,
    ZONE_NEAR_MISS,
    ZONE_UNUSED_CHOICE,
    ZONE_SWAPPED,
    ZONE_BAND_UNUSED,
    ZONE_NO_REFERENCE,
    ZONE_HEIGHT_PROPERTY,
    ZONE_OTHER_UNIT,
    ZONE_TWO_LAYERS,
    ZONE_TIMED,
    ZONE_DATUM,
    ZONE_WHOLE_FILE,
    ZONE_TOPIC_COUNT,
};

/* What a height in a file counts from. */
enum height_reference {
    REFERENCE_AGL,
    REFERENCE_AMSL,
    REFERENCE_WGS84,
    REFERENCE_COUNT,
};

/* The values of the height state between which a shape counts. Either may be infinite. */
struct height_band {
    double low, high;
};

/* The state of reading one zone. */
struct zone {
    struct loader *loader;
    const struct task_spec *task;
    const char *name;             /* of the region */
    const struct value *file;     /* the file's name, as the config gives it */
    const struct value *where;    /* the properties that select features, or NULL */
    int over[2];                  /* the states that hold metres east and north of the origin */
    bool lat_first;               /* the file's positions are [latitude, longitude], not the reverse */
    bool any_keep_in;             /* being in any one keep-in is enough; otherwise all are required */
    struct buffer json_path;      /* where in the JSON document the reader is, for errors */
    struct geo_point first_point; /* a point of the first shape, to suggest as an origin */
    int shape_count, point_count;
    struct zone_shape shapes[MAX_ZONE_SHAPES];
    int last_swapped;             /* the number, from 1, of the last shape that was warned of as swapped */
    int warned[ZONE_TOPIC_COUNT]; /* how many cases of each topic there have been */

    /* The rest is for GeoJSON. */
    json_t *feature, *layer; /* the feature that is being read, and the height band in force; or NULL */
    bool feature_has_layer;  /* some geometry of that feature has a band */
    int feature_count, matched_count;
    locale_t letters;             /* knows the case of letters beyond ASCII; NULL if the system has no such locale */
    struct error near_miss;       /* describes the first feature that nearly matches `where`, to append to an error */
    int height;                   /* the state that holds the height in metres, or -1 */
    double zero[REFERENCE_COUNT]; /* how high that state's zero is above each reference; NaN if unknown */
    bool bands_ignored;           /* the config asks for that */
    int band_count;
    struct height_band bands[MAX_ZONE_SHAPES]; /* one for each shape */
    const struct formula *flattened;           /* as in struct zone_spec */
};

/*
 * zone_messages.c. Each message names the region, the file and the place in it. zone_refuse() sets the error and
 * returns false. zone_warn_of_rest() gives the totals of the topics that had too many cases to name.
 */
bool zone_refuse(struct zone *zone, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool zone_warn(struct zone *zone, enum zone_topic topic, const char *format, ...) __attribute__((format(printf, 3, 4)));
bool zone_warn_of_rest(struct zone *zone);

/* zone_shapes.c. zone_number_read() takes a JSON number, or a string that holds just one. It sets no error. */
bool zone_number_read(json_t *value, double *number);
/* Calls `read` on each item of a list that is the member `key` of `object`. */
bool zone_read_each(struct zone *zone, json_t *object, const char *key, bool (*read)(struct zone *, json_t *));
/* `rings` is a list of lists of positions: the outline, then its holes. */
bool zone_add_polygon(struct zone *zone, json_t *rings, bool keep_out);
/* `size` is the radius, in units of `unit` metres. */
bool zone_add_circle(struct zone *zone, json_t *center, json_t *size, double unit, bool keep_out);

/* Refuses a zone that lies far from where the task's vehicles can be, and suggests settings that would fit. */
bool zone_check_site(struct zone *zone);

/* zone_formats.c. Refuses a file in a format that it knows as another's. `document` is NULL if `text` is not JSON. */
bool zone_check_format(struct zone *zone, const struct buffer *text, json_t *document);

/* zone_crs.c. Refuses a GeoJSON object that says that its coordinates are not degrees of WGS 84. */
bool zone_check_crs(struct zone *zone, json_t *object);

/* zone_where.c. Sets `*selected` to whether the feature matches `where`, and warns if it nearly does. */
bool zone_select(struct zone *zone, json_t *feature, bool *selected);
/* Warns of each value in `where` that no feature has, since it may be misspelt. */
bool zone_check_choices(struct zone *zone, json_t *document);

/* zone_heights.c. `heights` is the region's key of that name, or NULL. */
bool zone_heights_configure(struct zone *zone, const struct scope *scope, const struct value *heights);
/* The object's own height band, or else `inherited`. */
json_t *zone_layer_of(json_t *object, json_t *inherited);
/* Limits the shape that was added last to the band `layer`, which may be NULL. */
bool zone_band_read(struct zone *zone, json_t *layer);
/* Gives the length of the unit that the object's `uom` names, which is the metre by default. */
bool zone_unit_read(struct zone *zone, json_t *object, double *metres);
/* Warns if a feature with no band seems to have height limits of some other form. */
bool zone_check_height_properties(struct zone *zone, json_t *properties);

/* zone_geojson.c and zone_qgc_plan.c. Each adds the shapes of a whole document to the zone. */
bool geojson_read(struct zone *zone, json_t *object);
bool plan_read(struct zone *zone, json_t *plan);

/* zone.c. Reads the file with geojson_read() or plan_read(), and fills in the region's formula and its `spec`. */
bool zone_read(struct zone *zone, bool (*read)(struct zone *, json_t *), struct formula *shape, struct zone_spec *spec);
