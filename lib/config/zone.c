/* Turns a map file into a region's formula: the keep-ins joined by `and` or by `or`, and not any of the keep-outs. */
#include "lib/config/zone.h"

#include <math.h>
#include <string.h>

static const double LEAST_AREA = 1e-4; /* square metres; a smaller area is taken for the rounding error of zero */

/* Returns NULL if an operand is missing, so that an earlier failure passes up through nested calls. */
static const struct formula *formula_new(struct zone *zone, enum formula_kind kind, const struct formula *left,
                                         const struct formula *right)
{
    if (!left || (!right && kind != FORMULA_NOT))
        return NULL;
    if (right && (left == zone->nowhere || right == zone->nowhere))
        return kind == FORMULA_AND ? zone->nowhere : left == zone->nowhere ? right : left;
    struct formula *node = loader_alloc(zone->loader, zone->loader->kept, 1, sizeof *node);
    if (node)
        *node = (struct formula){
            .kind = kind, .left = left, .right = right, .text = zone->name, .place = zone->file->place};
    return node;
}

/* Joins the shapes into a balanced tree, so that walking it needs little stack. With none, gives shapes[0]. */
static const struct formula *shapes_join(struct zone *zone, enum formula_kind kind, const struct formula **shapes,
                                         int count)
{
    if (count <= 1)
        return shapes[0];
    return formula_new(zone, kind, shapes_join(zone, kind, shapes, count / 2),
                       shapes_join(zone, kind, shapes + count / 2, count - count / 2));
}

/* Narrows `shape` to the heights on one side of `limit`. An infinite limit leaves it as it is. */
static const struct formula *limit_add(struct zone *zone, const struct formula *shape, double limit, bool is_upper)
{
    if (isinf(limit))
        return shape;
    struct expr *sides = loader_alloc(zone->loader, zone->loader->kept, 2, sizeof *sides);
    struct formula *node = loader_alloc(zone->loader, zone->loader->kept, 1, sizeof *node);
    if (!sides || !node)
        return NULL;
    sides[is_upper] = (struct expr){.kind = EXPR_NUMBER, .number = limit};
    sides[!is_upper] = (struct expr){.kind = EXPR_STATE, .index = zone->height};
    *node = (struct formula){.kind = FORMULA_AT_MOST,
                             .lesser = &sides[0],
                             .greater = &sides[1],
                             .text = zone->name,
                             .place = zone->file->place};
    return formula_new(zone, FORMULA_AND, shape, node);
}

static const struct formula *shape_get(const struct zone *zone, int index, bool outer)
{
    const struct formula *shape = outer ? zone->outer_shapes[index] : zone->shapes[index].shape;
    return shape ? shape : zone->nowhere;
}

/* Joins the shapes that have the same band as shape `first`, and marks them as taken. */
static const struct formula *band_join(struct zone *zone, int first, bool outer, bool *taken)
{
    const struct formula *shapes[MAX_ZONE_SHAPES] = {0};
    struct height_band band = zone->bands[first];
    int count = 0;
    for (int i = first; i < zone->shape_count; i++) {
        if (zone->bands[i].low == band.low && zone->bands[i].high == band.high) {
            shapes[count++] = shape_get(zone, i, outer);
            taken[i] = true;
        }
    }
    return limit_add(zone, limit_add(zone, shapes_join(zone, FORMULA_OR, shapes, count), band.low, false), band.high,
                     true);
}

/*
 * Only GeoJSON has bands, and its region is a union. So shapes can share the limits of their band, which leaves far
 * fewer convex pieces in the space around them.
 */
static int shapes_gather(struct zone *zone, bool keep_out, bool outer, const struct formula **shapes)
{
    bool taken[MAX_ZONE_SHAPES] = {0};
    int count = 0;
    for (int i = 0; i < zone->shape_count; i++)
        if (zone->shapes[i].keep_out == keep_out && !taken[i])
            shapes[count++] = zone->band_count > 0 ? band_join(zone, i, outer, taken) : shape_get(zone, i, outer);
    return count;
}

/* Sets the zone's area, and refuses a zone that leaves no place to be. */
static bool area_measure(struct zone *zone, struct zone_spec *spec)
{
    int keep_ins = 0;
    for (int i = 0; i < zone->item_count; i++)
        keep_ins += !zone->items[i].keep_out;
    spec->unbounded = keep_ins == 0;
    struct error cause;
    int needed = zone->any_keep_in ? keep_ins > 0 : keep_ins;
    if (!zone->is_large && !zone_shapes_area(zone->shapes, zone->shape_count, needed, &spec->area, &cause))
        return zone_refuse(zone, "%s", cause.message);
    if (spec->area >= LEAST_AREA || keep_ins == 0 || (zone->any_keep_in && spec->distant > 0))
        return true;
    for (int i = 0; i < zone->item_count && !zone->any_keep_in; i++) {
        if (!zone->items[i].keep_out && spec->distant > 0 && zone_site_gap(zone, zone->items[i].extent) > 0) {
            zone_point_at(zone, &zone->items[i]);
            return zone_refuse(zone, "this keep-in zone lies outside the model's bounds, so the fence allows flight "
                                     "nowhere within them; check the origin and the bounds");
        }
    }
    if (needed > 1)
        return zone_refuse(zone,
                           "the fence allows flight nowhere: no free place lies in all %d keep-in zones; if being "
                           "in one is enough for your autopilot, add 'keep_in: any'",
                           keep_ins);
    return zone_refuse(zone, "the region is empty: %s",
                       keep_ins < zone->item_count ? "keep-out zones cover all of it" : "it has no area");
}

/* With `outer`, gives a formula whose region holds the true one, and otherwise one whose region lies within it. */
static const struct formula *region_build_side(struct zone *zone, bool outer)
{
    const struct formula *ins[MAX_ZONE_SHAPES] = {0}, *outs[MAX_ZONE_SHAPES] = {0};
    int in_count = shapes_gather(zone, false, outer, ins);
    int out_count = shapes_gather(zone, true, zone->is_large && !outer, outs);
    const struct formula *whole = shapes_join(zone, zone->any_keep_in ? FORMULA_OR : FORMULA_AND, ins, in_count);
    if (out_count == 0)
        return whole;
    const struct formula *clear = formula_new(zone, FORMULA_NOT, shapes_join(zone, FORMULA_OR, outs, out_count), NULL);
    return in_count > 0 ? formula_new(zone, FORMULA_AND, whole, clear) : clear;
}

static bool zone_build(struct zone *zone, struct formula *shape, struct zone_spec *spec)
{
    static const struct formula everywhere = {.kind = FORMULA_TRUE, .text = "true"};
    const char *file = zone->file->phrase.text;
    spec->name = zone->name;
    spec->file = loader_keep(zone->loader, file, strlen(file));
    spec->skipped = zone->warned[ZONE_NO_AREA];
    spec->features = zone->feature_count;
    spec->matched = zone->matched_count;
    spec->bands = zone->band_count;
    spec->flattened = zone->is_flattened ? zone_band_source(zone->format) : NULL;
    zone->nowhere = formula_new(zone, FORMULA_NOT, &everywhere, NULL);
    if (!spec->file || !zone->nowhere || !area_measure(zone, spec))
        return false;
    spec->inner = region_build_side(zone, false);
    spec->outer = zone->is_large ? region_build_side(zone, true) : spec->inner;
    if (!spec->inner || !spec->outer)
        return false;
    *shape = *spec->outer;
    return zone->height < 0 || zone->band_count > 0 ||
           zone_warn(zone, ZONE_WHOLE_FILE, "no shape is limited by a height band (%s), so '%s' makes no difference",
                     zone_band_source(zone->format), zone->task->model->states[zone->height].name);
}

bool zone_read(struct zone *zone, struct formula *shape, struct zone_spec *spec)
{
    json_t *document = zone_file_read(zone);
    bool is_fence = zone->format == ZONE_FORMAT_PLAN || zone->format == ZONE_FORMAT_MISSION_PLANNER;
    bool ok = document && (is_fence ? plan_read(zone, document) : geojson_read(zone, document)) &&
              (zone->is_large ? zone_items_reduce(zone, spec) : zone_items_keep(zone)) &&
              zone_build(zone, shape, spec) && zone_warn_of_rest(zone);
    json_decref(document);
    buffer_free(&zone->json_path);
    buffer_free(&zone->item_memory);
    arena_free(&zone->arena);
    return ok;
}
