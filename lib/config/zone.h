/*
 * What the readers of map files share. A zone is a region that comes from such a file. It is made of shapes (polygons
 * and circles), each either a keep-in, which the vehicle must be inside, or a keep-out.
 *
 * A file of another format is first converted to GeoJSON or to a QGroundControl plan. Reading that gives a list of
 * items. These become the zone's shapes as they are, or else, if they exceed the limits, are cut and simplified.
 * Functions return false once the error is set.
 */
#pragma once

#include <jansson.h>
#include <locale.h>

#include "lib/config/config_internal.h"
#include "lib/config/zone_area.h"

enum {
    MAX_ZONE_SHAPES = 256,
    MAX_ZONE_POINTS = 4000, /* a zone with more shapes or points than these is large */
    MAX_MAP_SHAPES = 100000,
    MAX_MAP_POINTS = 1000000, /* and one with more than these is refused */
};

/* Unlike ogr2ogr, this keeps every layer. */
#define ZONE_WITH_GDAL "convert it to GeoJSON with GDAL: ogrmerge.py -single -t_srs EPSG:4326 -o zones.geojson "

enum zone_format {
    ZONE_FORMAT_GEOJSON,
    ZONE_FORMAT_PLAN,
    ZONE_FORMAT_KML, /* this and the following are converted */
    ZONE_FORMAT_ED269,
    ZONE_FORMAT_MISSION_PLANNER,
};

/* What a warning is about. */
enum zone_topic {
    ZONE_NO_AREA,
    ZONE_NEAR_MISS,
    ZONE_UNUSED_CHOICE,
    ZONE_SWAPPED,
    ZONE_BAND_UNUSED,
    ZONE_BAND_TOO_LOW,
    ZONE_UNREAD_LIMIT,
    ZONE_NO_REFERENCE,
    ZONE_HEIGHT_PROPERTY,
    ZONE_OTHER_UNIT,
    ZONE_NO_UNIT,
    ZONE_TWO_LAYERS,
    ZONE_TIMED,
    ZONE_DATUM,
    ZONE_CLOSED_LINE,
    ZONE_ALTITUDES,
    ZONE_NOT_FOLLOWED,
    ZONE_UNRESTRICTED,
    ZONE_REPAIRED,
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

/* A bounding box, in metres east and north. */
struct zone_extent {
    double low[2], high[2];
};

#define EMPTY_EXTENT ((struct zone_extent){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}})

/* A polygon or a circle as the file has it, not yet checked. */
struct zone_item {
    struct formula shape;
    const struct ring *degrees; /* the polygon's rings in the file's own numbers */
    struct zone_extent extent;
    bool keep_out;
    bool is_folded;                /* it reaches the far half of the Earth, so its metres mean nothing */
    struct geo_point folded_point; /* one such point */
    json_t *feature, *layer;       /* either may be NULL */
    const char *place;
};

/* The state of reading one zone. */
struct zone {
    struct loader *loader;
    const struct task_spec *task;
    const char *name;                      /* of the region */
    const struct value *file;              /* the file's name, as the config gives it */
    const struct value *where;             /* the properties that select features, or NULL */
    int over[2];                           /* the states that hold metres east and north of the origin */
    enum zone_format format;               /* as the config's key says, until the file's content shows another */
    bool lat_first;                        /* the file's positions are [latitude, longitude], not the reverse */
    bool any_keep_in;                      /* being in any one keep-in is enough; otherwise all are required */
    const struct value *keep_in, *heights; /* the region's keys of those names, or NULL */
    bool is_timed;                         /* the region has 'during' */
    struct buffer json_path;               /* where in the JSON document the reader is, for errors */
    const char *place;                     /* if not NULL, stands in for that path */
    struct geo_point first_point;          /* a point of the first shape, to suggest as an origin */
    struct arena arena;                    /* holds what the items point to */
    struct buffer item_memory;
    struct zone_item *items;
    int item_count;
    size_t point_count;
    bool is_large; /* the items exceed the limits of a zone that is kept as it is */
    int shape_count;
    struct zone_shape shapes[MAX_ZONE_SHAPES];
    /* In a large zone, each true shape holds its entry of `shapes`, and lies within this one. NULL is empty. */
    const struct formula *outer_shapes[MAX_ZONE_SHAPES];
    const struct formula *nowhere; /* the formula of the empty shape */
    int last_swapped;              /* the number, from 1, of the last shape that was warned of as swapped */
    int warned[ZONE_TOPIC_COUNT];  /* how many cases of each topic there have been */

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
    bool is_flattened;                         /* some band is not applied, with no leave from the config */
};

/*
 * zone_messages.c. Each message names the region, the file and the place in it. zone_refuse() sets the error and
 * returns false. zone_warn_of_rest() gives the totals of the topics that had too many cases to name.
 */
bool zone_refuse(struct zone *zone, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool zone_warn(struct zone *zone, enum zone_topic topic, const char *format, ...) __attribute__((format(printf, 3, 4)));
bool zone_warn_of_rest(struct zone *zone);
/* Where in the file the reader is, which may be the empty text. */
const char *zone_place(const struct zone *zone);
/* Makes the messages that follow name the item, or the whole file if it is NULL. */
void zone_point_at(struct zone *zone, const struct zone_item *item);
/*
 * A converter cannot know which features `where` will select, so it leaves a warning about a feature or a geometry on
 * that object as a note. zone_note_add() fails only if memory runs out, and sets no error.
 */
bool zone_note_add(json_t *object, enum zone_topic topic, const char *text);
bool zone_notes_warn(struct zone *zone, json_t *object);

/* zone_shapes.c. zone_number_read() takes a JSON number, or a string that holds just one. It sets no error. */
bool zone_number_read(json_t *value, double *number);
/* Reads a number with an optional sign, and moves `*text` past it. Sets no error. */
bool zone_number_scan(const char **text, double *number);
/*
 * Calls `read` on each item of a list that is the member `key` of `object`. In a converted document, an item's member
 * `place` says where it was in the file.
 */
bool zone_read_each(struct zone *zone, json_t *object, const char *key, bool (*read)(struct zone *, json_t *));
/* `rings` is a list of lists of positions: the outline, then its holes. */
bool zone_add_polygon(struct zone *zone, json_t *rings, bool keep_out);
/* `size` is the radius, in units of `unit` metres. */
bool zone_add_circle(struct zone *zone, json_t *center, json_t *size, double unit, bool keep_out);

/* zone_edges.c. Adds points to the ring in metres, so that it follows the edges of the ring in degrees. */
bool zone_edges_bend(struct zone *zone, struct zone_item *item, const struct ring *degrees, struct ring *metres);

/* zone_site.c */
void zone_extent_grow(struct zone_extent *extent, const double *center, double radius);
/* The larger range of the two states, and how far the extent lies beyond their bounds along either axis. */
double zone_site_width(const struct zone *zone);
double zone_site_gap(const struct zone *zone, struct zone_extent extent);
/* Converts a point of the item to metres, and notes it in the item's extent, or as folded. */
bool zone_project(struct zone *zone, struct zone_item *item, struct geo_point point, double east_north[2]);
/* Refuses a zone that lies far from where the task's vehicles can be, and suggests settings that would fit. */
bool zone_check_site(struct zone *zone);
/* Refuses an item that reaches the far half of the Earth, unless it can be left out of a large zone. */
bool zone_check_folded(struct zone *zone, const struct zone_item *item);

/* zone_small.c. Checks the items, and makes each a shape as it is. */
bool zone_items_keep(struct zone *zone);
/* Copies a shape and its points to memory that lives as long as the config. */
struct formula *zone_shape_keep(struct zone *zone, const struct formula *shape);

/* zone_large.c. Makes the shapes of a large zone, and sets the area, the error and the cut in `spec`. */
bool zone_items_reduce(struct zone *zone, struct zone_spec *spec);

/* zone_file.c. Gives the zone's file as GeoJSON or as a plan, and sets the zone's format. */
json_t *zone_file_read(struct zone *zone);

/* zone_formats.c. Refuses a file in a format that it knows as another's. `document` is NULL if `text` is not JSON. */
bool zone_check_format(struct zone *zone, const struct buffer *text, json_t *document);
/* Whether the file's name has that extension, in any case. */
bool zone_name_ends(const struct zone *zone, const char *extension);

/* zone_kmz.c. Replaces the bytes of a zip archive by the text of the KML file in it. */
bool kmz_unpack(struct zone *zone, struct buffer *file);
/* zone_kml.c and zone_ed269.c convert to GeoJSON, and zone_mission_planner.c converts to a plan. `text` is spoilt. */
bool kml_is_recognised(const char *text);
json_t *kml_convert(struct zone *zone, struct buffer *text);
bool ed269_is_recognised(json_t *document);
json_t *ed269_convert(struct zone *zone, json_t *document);
bool mission_planner_is_recognised(const struct zone *zone, const char *text);
json_t *mission_planner_convert(struct zone *zone, struct buffer *text);

/* zone_crs.c. Refuses a GeoJSON object that says that its coordinates are not degrees of WGS 84. */
bool zone_check_crs(struct zone *zone, json_t *object);

/* zone_where.c. Sets `*selected` to whether the feature matches `where`, and warns if it nearly does. */
bool zone_select(struct zone *zone, json_t *feature, bool *selected);
/* Warns of each value in `where` that no feature has, since it may be misspelt. */
bool zone_check_choices(struct zone *zone, json_t *document);

/* zone_heights.c */
bool zone_heights_configure(struct zone *zone, const struct scope *scope);
/* The object's own height band, or else `inherited`. */
json_t *zone_layer_of(const struct zone *zone, json_t *object, json_t *inherited);
/* What gives a height band in that format, for messages. */
const char *zone_band_source(enum zone_format format);
/* Gives the heights at which the item counts. */
bool zone_band_read(struct zone *zone, const struct zone_item *item, struct height_band *band);
/* The first key of the object that seems to name a unit, or NULL. */
const char *zone_unit_key_find(json_t *object);
/* Gives the length of the unit that the object's `uom` names, which is the metre by default. */
bool zone_unit_read(struct zone *zone, json_t *object, double *metres);
/* Warns of a limit in the object's `layer` that is passed over, as all of them are unless `is_read` is set. */
bool zone_check_layer(struct zone *zone, json_t *object, bool is_read);
/* Warns if a feature with no band seems to have height limits of some other form. */
bool zone_check_height_properties(struct zone *zone, json_t *properties);

/* zone_geojson.c and zone_qgc_plan.c. Each adds the items of a whole document to the zone. */
bool geojson_read(struct zone *zone, json_t *object);
bool plan_read(struct zone *zone, json_t *plan);

/* zone.c. Reads the file, and fills in the region's formula and its `spec`. */
bool zone_read(struct zone *zone, struct formula *shape, struct zone_spec *spec);
