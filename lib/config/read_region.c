/* Reads a region that is given as a shape: a polygon, a circle, or the zones of a map file. */
#include "lib/config/config_internal.h"
#include "lib/config/polygon_check.h"
#include "lib/config/zone.h"

static bool point_read(struct loader *loader, const struct scope *scope, const struct value *value, double *point)
{
    return value_expect_two(loader, value, "a point as [x, y]") &&
           value_read_number(loader, scope, value->items[0], &point[0]) &&
           value_read_number(loader, scope, value->items[1], &point[1]);
}

static bool polygon_read(struct loader *loader, const struct scope *scope, const struct value *list,
                         struct formula *shape)
{
    if (!value_expect(loader, list, VALUE_LIST, "'polygon'"))
        return false;
    if (list->count > MAX_OUTLINE_POINTS)
        return error_at(loader->error, list->place, "too many points: the limit is %d", MAX_OUTLINE_POINTS);
    struct ring *ring = loader_alloc(loader, loader->kept, 1, sizeof *ring);
    double(*points)[2] = loader_alloc(loader, loader->kept, list->count, sizeof *points);
    if (!ring || !points)
        return false;

    /* A point that repeats the one before it is dropped, and so is a last point that repeats the first. */
    int count = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (!point_read(loader, scope, list->items[i], points[count]))
            return false;
        count += count == 0 || !points_equal(points[count], points[count - 1]);
    }
    if (count > 1 && points_equal(points[0], points[count - 1]))
        count--;
    *ring = (struct ring){count, (const double(*)[2])points};
    shape->kind = FORMULA_POLYGON;
    shape->ring_count = 1;
    shape->rings = ring;
    return outline_check(ring, list->place, loader->error);
}

static bool circle_read(struct loader *loader, const struct scope *scope, const struct value *map,
                        struct formula *shape)
{
    const struct value *center = NULL, *radius = NULL;
    const struct field fields[] = {{"center", &center, true}, {"radius", &radius, true}, {0}};
    shape->kind = FORMULA_CIRCLE;
    if (!fields_read(loader, (struct key_value){.value = map}, "a circle", fields) ||
        !point_read(loader, scope, center, shape->center) || !value_read_number(loader, scope, radius, &shape->radius))
        return false;
    return shape->radius > 0 || error_at(loader->error, radius->place, "the radius must be positive");
}

struct shape_keys {
    const struct value *over, *polygon, *circle, *geojson, *where, *heights, *plan, *keep_in, *during;
};

/* The third state, which is the height, is left alone if `over` has only two. */
static bool axes_read(struct loader *loader, const struct model_spec *model, const struct shape_keys *keys, int over[3])
{
    const struct value *list = keys->over;
    bool has_height = list->kind == VALUE_LIST && list->count == 3;
    if (has_height && !keys->geojson)
        return error_at(loader->error, list->place,
                        "expected two states, as in [x, y]; a third, for the height, goes only with 'geojson'");
    if (!has_height && !value_expect_two(loader, list, "two states, as in [x, y]"))
        return false;
    for (size_t i = 0; i < list->count; i++)
        if (!symbol_find_modelled_state(loader, model, list->items[i], &over[i]))
            return false;
    return (over[0] != over[1] && over[0] != over[2] && over[1] != over[2]) ||
           error_at(loader->error, list->place, "'over' needs %s different states", has_height ? "three" : "two");
}

static bool keys_check(struct loader *loader, const struct shape_keys *keys, struct place place)
{
    if (!!keys->polygon + !!keys->circle + !!keys->geojson + !!keys->plan != 1)
        return error_at(loader->error, place,
                        "a region needs either 'polygon' or 'circle', or a file as 'geojson' or 'plan'");
    if (keys->where && !keys->geojson)
        return error_at(loader->error, keys->where->place, "'where' goes only with 'geojson'");
    if (keys->heights && !keys->geojson)
        return error_at(loader->error, keys->heights->place, "'heights' goes only with 'geojson'");
    if (keys->keep_in && !keys->plan)
        return error_at(loader->error, keys->keep_in->place, "'keep_in' goes only with 'plan'");
    return !keys->where || value_expect(loader, keys->where, VALUE_MAP, "'where'");
}

static bool map_read(struct loader *loader, const struct scope *scope, struct task_spec *task, const char *name,
                     const struct shape_keys *keys, int height, struct formula *shape)
{
    struct zone zone = {.loader = loader,
                        .task = task,
                        .name = name,
                        .file = keys->plan ? keys->plan : keys->geojson,
                        .format = keys->plan ? ZONE_FORMAT_PLAN : ZONE_FORMAT_GEOJSON,
                        .where = keys->where,
                        .keep_in = keys->keep_in,
                        .heights = keys->heights,
                        .is_timed = keys->during != NULL,
                        .over = {shape->over[0], shape->over[1]},
                        .height = height};
    struct scope fixed = *scope;
    fixed.fixed_part = "a zone from a file";
    struct zone_spec *spec = loader_alloc(loader, loader->kept, 1, sizeof *spec);
    if (!spec || !value_expect(loader, zone.file, VALUE_SCALAR, "a file's name") ||
        (keys->keep_in && !value_read_choice(loader, keys->keep_in, "any", "all", &zone.any_keep_in)) ||
        !zone_heights_configure(&zone, &fixed) || !zone_read(&zone, shape, spec))
        return false;
    struct zone_spec **end = &task->zones;
    while (*end)
        end = &(*end)->next;
    *end = spec;
    return true;
}

const struct formula *shape_read(struct loader *loader, const struct scope *scope, struct task_spec *task,
                                 const char *name, struct key_value region)
{
    struct shape_keys keys = {0};
    const struct field fields[] = {{"over", &keys.over, true},        {"polygon", &keys.polygon, false},
                                   {"circle", &keys.circle, false},   {"geojson", &keys.geojson, false},
                                   {"where", &keys.where, false},     {"plan", &keys.plan, false},
                                   {"keep_in", &keys.keep_in, false}, {"heights", &keys.heights, false},
                                   {"during", &keys.during, false},   {0}};
    /* The root node can be temporary, because the parser copies it for each use of the region. */
    struct formula *shape = loader_alloc(loader, &loader->temporary, 1, sizeof *shape);
    int over[3] = {-1, -1, -1};
    if (!shape || !fields_read(loader, region, "a region", fields) || !axes_read(loader, task->model, &keys, over) ||
        !keys_check(loader, &keys, region.value->place))
        return NULL;
    shape->over[0] = over[0];
    shape->over[1] = over[1];
    bool ok = keys.polygon  ? polygon_read(loader, scope, keys.polygon, shape)
              : keys.circle ? circle_read(loader, scope, keys.circle, shape)
                            : map_read(loader, scope, task, name, &keys, over[2], shape);
    return ok && (!keys.during || during_read(loader, keys.during, name, task, shape)) ? shape : NULL;
}
