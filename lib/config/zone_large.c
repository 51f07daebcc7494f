/*
 * Makes the shapes of a zone that is too large to keep as it is. Its polygons are cut to a window around the model's
 * bounds, united where they play the same part, and simplified if that is still needed. Circles stay as they are.
 *
 * Each shape comes out twice: once within the true shape, and once around it. A vehicle can leave the model's bounds,
 * so the outer shape also holds boxes around all that was cut off. They lie beyond the bounds, and cost the engine
 * nothing.
 */
#include "lib/config/polygon_check.h"
#include "lib/config/zone.h"
#include "lib/config/zone_geos.h"

enum {
    MAX_SIMPLIFIED_POINTS = 1000, /* a jagged outline of this many takes a few seconds to compile */
    /* A separate polygon cannot be simplified away, so each of the first few hundred adds to that allowance. */
    POINTS_PER_POLYGON = 5,
    MAX_ALLOWED_POLYGONS = 400,
    MAX_SELF_CROSSINGS = 500, /* GEOS takes quadratic time in these to repair a polygon */
    MAX_CROSSINGS = 100000,   /* of all polygons; their union has a corner at each */
    SIDE_COUNT = 4,
};

/* These are shares of the range of the states. */
static const double WINDOW_MARGIN = 0.25, LEAST_ERROR = 1e-4, MOST_ERROR = 0.05;
static const double MOST_DOUBT = 0.01; /* the side of a square of that area */

/* The polygons that become one of the zone's shapes. */
struct polygon_group {
    int index;                             /* among the zone's shapes */
    struct buffer parts;                   /* of geometries, cut to the window */
    struct buffer doubts;                  /* of geometries that may or may not belong to them */
    struct zone_extent beyond[SIDE_COUNT]; /* what was cut off at the west, south, east and north */
};

struct reduction {
    struct zone *zone;
    struct zone_spec *spec;
    struct geos geos;
    struct zone_extent window;
    const GEOSGeometry *window_box;
    double range; /* the smaller of those of the two states */
    int group_count, polygon_count, doubtful_points;
    struct polygon_group groups[MAX_ZONE_SHAPES];
    struct buffer uncut[2]; /* of geometries: the keep-ins and the keep-outs that reach the window, for the area */
};

static void window_set(struct reduction *reduction)
{
    reduction->range = INFINITY;
    for (int i = 0; i < 2; i++) {
        const struct variable *state = &reduction->zone->task->model->states[reduction->zone->over[i]];
        double range = state->high - state->low;
        reduction->range = fmin(reduction->range, range);
        reduction->spec->kept[i][0] = reduction->window.low[i] = floor(state->low - WINDOW_MARGIN * range);
        reduction->spec->kept[i][1] = reduction->window.high[i] = ceil(state->high + WINDOW_MARGIN * range);
    }
    reduction->window_box = geos_box(&reduction->geos, reduction->window.low, reduction->window.high);
}

static bool item_is_distant(const struct reduction *reduction, const struct zone_item *item)
{
    bool distant = item->is_folded;
    for (int i = 0; i < 2; i++)
        distant |= item->extent.low[i] > reduction->window.high[i] || item->extent.high[i] < reduction->window.low[i];
    return distant;
}

/* Notes what of the extent lies beyond each side of the window. Returns whether anything does. */
static bool beyond_add(const struct reduction *reduction, struct polygon_group *group, struct zone_extent extent)
{
    /* The boxes reach a little into the window, so that rounding leaves no gap between them and the cut edges. */
    double overlap = LEAST_ERROR * reduction->range;
    bool is_cut = false;
    for (int side = 0; side < SIDE_COUNT; side++) {
        int axis = side % 2;
        struct zone_extent part = extent, *all = &group->beyond[side];
        if (side < 2 ? extent.low[axis] >= reduction->window.low[axis]
                     : extent.high[axis] <= reduction->window.high[axis])
            continue;
        is_cut = true;
        if (side < 2)
            part.high[axis] = fmin(part.high[axis], reduction->window.low[axis] + overlap);
        else
            part.low[axis] = fmax(part.low[axis], reduction->window.high[axis] - overlap);
        for (int i = 0; i < 2; i++) {
            all->low[i] = fmin(all->low[i], part.low[i]);
            all->high[i] = fmax(all->high[i], part.high[i]);
        }
    }
    return is_cut;
}

/* Returns the index of a new and empty shape, or -1. */
static int shape_add(struct zone *zone, bool keep_out, struct height_band band)
{
    if (zone->shape_count == MAX_ZONE_SHAPES) {
        zone_refuse(zone,
                    "too many circles, height bands and required keep-in zones near the model's bounds: the limit "
                    "is %d; narrow the bounds, or select fewer zones",
                    MAX_ZONE_SHAPES);
        return -1;
    }
    zone->shapes[zone->shape_count].keep_out = keep_out;
    zone->bands[zone->shape_count] = band;
    return zone->shape_count++;
}

/* Keep-ins that are all required cannot be united, so each has a group of its own. */
static struct polygon_group *group_find(struct reduction *reduction, bool keep_out, struct height_band band)
{
    struct zone *zone = reduction->zone;
    for (int i = 0; i < reduction->group_count && (keep_out || zone->any_keep_in); i++) {
        int index = reduction->groups[i].index;
        if (zone->shapes[index].keep_out == keep_out && zone->bands[index].low == band.low &&
            zone->bands[index].high == band.high)
            return &reduction->groups[i];
    }
    int index = shape_add(zone, keep_out, band);
    if (index < 0)
        return NULL;
    struct polygon_group *group = &reduction->groups[reduction->group_count++];
    group->index = index;
    for (int side = 0; side < SIDE_COUNT; side++)
        group->beyond[side] = EMPTY_EXTENT;
    return group;
}

static void geometry_list(struct buffer *list, const GEOSGeometry *geometry)
{
    buffer_add(list, &geometry, sizeof(void *));
}

static bool tangle_check(struct zone *zone, const struct ring *rings, size_t count, int max_crossings,
                         const char *fault, const char *advice)
{
    enum tangle tangle = rings_find_tangle(rings, count, max_crossings);
    if (tangle == TANGLE_CROSSED)
        return zone_refuse(zone, "%s more than %d times; %s", fault, max_crossings, advice);
    if (tangle == TANGLE_CROWDED)
        return zone_refuse(zone, "too many edges lie close beside each other, as in a dense zigzag or in stacked "
                                 "copies of a polygon; select fewer zones, or check the order of their points");
    return tangle == TANGLE_NONE || zone_refuse(zone, "out of memory");
}

/* Nothing can interrupt GEOS, so what would keep it busy for minutes is refused beforehand. */
static bool work_check(const struct reduction *reduction)
{
    struct zone *zone = reduction->zone;
    struct buffer rings = {0};
    for (const struct zone_item *item = zone->items; item < zone->items + zone->item_count; item++)
        if (item->shape.ring_count > 0 && !item_is_distant(reduction, item))
            buffer_add(&rings, item->shape.rings, item->shape.ring_count * sizeof(struct ring));
    bool ok = rings.failed ? zone_refuse(zone, "out of memory")
                           : tangle_check(zone, (const void *)rings.data, rings.length / sizeof(struct ring),
                                          MAX_CROSSINGS, "the outlines that reach the model's bounds cross",
                                          "select fewer zones, or check the order of their points");
    buffer_free(&rings);
    return ok;
}

/*
 * Long outlines often touch or cross themselves somewhere, and nobody could mend them by hand. There are two usual ways
 * to read one: by the even-odd rule, and as the outline less the holes. Where they differ, the polygon is in doubt.
 */
static bool polygon_repair(struct reduction *reduction, const struct formula *shape, struct polygon_group *group,
                           const GEOSGeometry **polygon)
{
    if (!tangle_check(reduction->zone, shape->rings, shape->ring_count, MAX_SELF_CROSSINGS,
                      "the polygon crosses itself", "are its points in order?"))
        return false;
    struct geos *geos = &reduction->geos;
    const GEOSGeometry *even_odd = geos_repair(geos, *polygon, GEOS_MAKE_VALID_LINEWORK);
    *polygon = geos_repair(geos, *polygon, GEOS_MAKE_VALID_STRUCTURE);
    /* GEOS makes an island of a hole that lies wholly outside the outline. */
    if (shape->ring_count > 1)
        *polygon = geos_combine(geos, GEOSIntersection_r, *polygon,
                                geos_repair(geos, geos_polygon(geos, shape->rings, 1), GEOS_MAKE_VALID_STRUCTURE));
    const GEOSGeometry *doubt = geos_combine(geos, GEOSSymDifference_r, even_odd, *polygon);
    doubt = geos_combine(geos, GEOSIntersection_r, doubt, reduction->window_box);
    geometry_list(&group->doubts, doubt);
    double area = geos_area(geos, doubt);
    reduction->doubtful_points += geos_count_points(geos, doubt);
    if (sqrt(area) > MOST_DOUBT * reduction->range || reduction->doubtful_points > MAX_SIMPLIFIED_POINTS)
        return zone_refuse(reduction->zone,
                           "the polygon crosses itself, or a hole reaches outside it or over another, "
                           "which leaves %.3g m^2 near the model's bounds in doubt",
                           area);
    return zone_warn(reduction->zone, ZONE_REPAIRED,
                     "the polygon crosses or touches itself, or has a stray hole, and is read as all that its outline "
                     "encloses, less its holes; near the model's bounds that leaves %.3g m^2 in doubt, which counts "
                     "towards an alarm",
                     area);
}

static bool polygon_add(struct reduction *reduction, const struct zone_item *item, struct height_band band)
{
    struct geos *geos = &reduction->geos;
    struct polygon_group *group = group_find(reduction, item->keep_out, band);
    if (!group)
        return false;
    const GEOSGeometry *polygon = geos_polygon(geos, item->shape.rings, item->shape.ring_count);
    if (!geos_is_valid(geos, polygon) && !polygon_repair(reduction, &item->shape, group, &polygon))
        return false;
    geometry_list(&reduction->uncut[item->keep_out], polygon);
    if (beyond_add(reduction, group, item->extent)) {
        reduction->spec->is_cut = true;
        polygon = geos_combine(geos, GEOSIntersection_r, polygon, reduction->window_box);
    }
    geometry_list(&group->parts, polygon);
    reduction->polygon_count++;
    return true;
}

static bool circle_add(struct reduction *reduction, const struct zone_item *item, struct height_band band)
{
    struct zone *zone = reduction->zone;
    int index = shape_add(zone, item->keep_out, band);
    if (index < 0)
        return false;
    geometry_list(&reduction->uncut[item->keep_out],
                  geos_circle(&reduction->geos, item->shape.center, item->shape.radius));
    zone->outer_shapes[index] = zone->shapes[index].shape = zone_shape_keep(zone, &item->shape);
    return zone->shapes[index].shape != NULL;
}

/* A distant item is neither checked nor given its band, so that a fault in it does not stand in the way. */
static bool item_add(struct reduction *reduction, const struct zone_item *item)
{
    struct zone *zone = reduction->zone;
    struct height_band band = {-INFINITY, INFINITY};
    if (!zone_check_folded(zone, item))
        return false;
    if (item_is_distant(reduction, item)) {
        struct polygon_group *group = group_find(reduction, item->keep_out, band);
        if (group && !item->is_folded)
            beyond_add(reduction, group, item->extent);
        if (!item->keep_out && !zone->any_keep_in)
            geometry_list(&reduction->uncut[false], geos_polygon(&reduction->geos, NULL, 0));
        reduction->spec->is_cut = true;
        reduction->spec->distant++;
        return group != NULL;
    }
    for (int i = 0; i < item->shape.ring_count; i++)
        if (item->shape.rings[i].count < 3)
            return zone_refuse(zone, "a polygon needs at least 3 different points");
    if (!zone_band_read(zone, item, &band))
        return false;
    return item->shape.kind == FORMULA_CIRCLE ? circle_add(reduction, item, band) : polygon_add(reduction, item, band);
}

static double area_measure(struct reduction *reduction)
{
    struct geos *geos = &reduction->geos;
    const GEOSGeometry *outs = geos_unite(geos, &reduction->uncut[true]);
    bool has_keep_in = false;
    for (int i = 0; i < reduction->zone->shape_count; i++)
        has_keep_in |= !reduction->zone->shapes[i].keep_out;
    if (!has_keep_in)
        return geos_area(geos, outs);
    const GEOSGeometry *ins = geos_unite(geos, &reduction->uncut[false]);
    const GEOSGeometry *const *each = (const void *)reduction->uncut[false].data;
    for (size_t i = 0; !reduction->zone->any_keep_in && i < reduction->uncut[false].length / sizeof(void *); i++)
        ins = geos_combine(geos, GEOSIntersection_r, ins, each[i]);
    return geos_area(geos, geos_combine(geos, GEOSDifference_r, ins, outs));
}

/* `*shape` is left NULL if the geometry is empty. */
static bool polygon_keep(struct reduction *reduction, const GEOSGeometry *geometry, struct formula **shape)
{
    struct zone *zone = reduction->zone;
    struct buffer rings = {0};
    geos_rings(&reduction->geos, geometry, &zone->arena, &rings);
    struct formula polygon = {.kind = FORMULA_POLYGON,
                              .over = {zone->over[0], zone->over[1]},
                              .ring_count = (int)(rings.length / sizeof(struct ring)),
                              .rings = (const void *)rings.data,
                              .text = zone->name,
                              .place = zone->file->place};
    *shape = polygon.ring_count ? zone_shape_keep(zone, &polygon) : NULL;
    buffer_free(&rings);
    return *shape || polygon.ring_count == 0;
}

static bool group_keep(struct reduction *reduction, const struct polygon_group *group, struct geos_bracket bracket)
{
    struct geos *geos = &reduction->geos;
    if (group->doubts.length > 0 || group->doubts.failed) {
        const GEOSGeometry *doubt = geos_unite(geos, &group->doubts);
        bracket.inner = geos_combine(geos, GEOSDifference_r, bracket.inner, doubt);
        bracket.outer = geos_combine(geos, GEOSUnion_r, bracket.outer, doubt);
    }
    for (const struct zone_extent *box = group->beyond; box < group->beyond + SIDE_COUNT; box++)
        if (box->low[0] < box->high[0] && box->low[1] < box->high[1])
            bracket.outer = geos_combine(geos, GEOSUnion_r, bracket.outer, geos_box(geos, box->low, box->high));
    struct formula *outer = NULL;
    bool ok = polygon_keep(reduction, bracket.inner, &reduction->zone->shapes[group->index].shape) &&
              polygon_keep(reduction, bracket.outer, &outer);
    reduction->zone->outer_shapes[group->index] = outer;
    return ok;
}

static bool groups_simplify(struct reduction *reduction)
{
    struct geos *geos = &reduction->geos;
    const GEOSGeometry *shapes[MAX_ZONE_SHAPES] = {0};
    struct geos_bracket brackets[MAX_ZONE_SHAPES];
    for (int i = 0; i < reduction->group_count; i++)
        shapes[i] = geos_unite(geos, &reduction->groups[i].parts);
    int polygons = (int)fmin(reduction->polygon_count, MAX_ALLOWED_POLYGONS);
    struct simplify_limits limits = {MAX_SIMPLIFIED_POINTS + POINTS_PER_POLYGON * polygons,
                                     LEAST_ERROR * reduction->range, MOST_ERROR * reduction->range};
    if (!geos_simplify(geos, shapes, reduction->group_count, limits, brackets, &reduction->spec->error))
        return zone_refuse(reduction->zone,
                           "the outlines near the model's bounds cannot be simplified to %d points "
                           "with an error of at most %.3g m; narrow the bounds, or select fewer zones",
                           limits.max_points, limits.most_error);
    for (int i = 0; i < reduction->group_count; i++)
        if (!group_keep(reduction, &reduction->groups[i], brackets[i]))
            return false;
    return true;
}

static bool changes_warn(struct zone *zone, const struct zone_spec *spec)
{
    if (spec->is_cut &&
        !zone_warn(zone, ZONE_WHOLE_FILE,
                   "the zone is too large to keep whole, so it is cut to %.0f to %.0f m east and %.0f to %.0f m north, "
                   "around the model's bounds (shapes wholly beyond: %d); a vehicle out there may get a needless alarm",
                   spec->kept[0][0], spec->kept[0][1], spec->kept[1][0], spec->kept[1][1], spec->distant))
        return false;
    return spec->error == 0 ||
           zone_warn(zone, ZONE_WHOLE_FILE,
                     "the outlines have too many points, so they are simplified on the safe side, with an error of at "
                     "most %g m: an alarm may come that much before an edge, and never after it",
                     spec->error);
}

static bool reduction_run(struct reduction *reduction)
{
    struct zone *zone = reduction->zone;
    window_set(reduction);
    zone_point_at(zone, NULL);
    if (!work_check(reduction))
        return false;
    for (int i = 0; i < zone->item_count && !reduction->geos.failed; i++) {
        zone_point_at(zone, &zone->items[i]);
        if (!item_add(reduction, &zone->items[i]))
            return false;
    }
    zone_point_at(zone, NULL);
    if (!zone_check_site(zone) || !groups_simplify(reduction))
        return false;
    reduction->spec->area = area_measure(reduction);
    return changes_warn(zone, reduction->spec);
}

bool zone_items_reduce(struct zone *zone, struct zone_spec *spec)
{
    struct reduction *reduction = loader_alloc(zone->loader, &zone->arena, 1, sizeof *reduction);
    if (!reduction)
        return false;
    reduction->zone = zone;
    reduction->spec = spec;
    geos_init(&reduction->geos);
    bool ok = reduction_run(reduction);
    if (reduction->geos.failed)
        ok = zone_refuse(zone, "cannot cut and simplify the outlines: %.300s", reduction->geos.cause.message);
    for (int i = 0; i < reduction->group_count; i++) {
        buffer_free(&reduction->groups[i].parts);
        buffer_free(&reduction->groups[i].doubts);
    }
    buffer_free(&reduction->uncut[false]);
    buffer_free(&reduction->uncut[true]);
    geos_destroy(&reduction->geos);
    return ok;
}
