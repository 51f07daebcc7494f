/* Regions that are polygons or circles. */
#include "lib/config/loader.h"
#include "lib/config/outline.h"

static bool point_read(struct loader *loader, const struct scope *scope, const struct value *value, double *point)
{
    return value_expect_two(loader, value, "a point as [x, y]") &&
           value_read_number(loader, scope, value->items[0], &point[0]) &&
           value_read_number(loader, scope, value->items[1], &point[1]);
}

static bool points_equal(const double *a, const double *b)
{
    return a[0] == b[0] && a[1] == b[1];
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
    if (!fields_read(loader, (struct pair){.value = map}, "a circle", fields) ||
        !point_read(loader, scope, center, shape->center) || !value_read_number(loader, scope, radius, &shape->radius))
        return false;
    return shape->radius > 0 || error_at(loader->error, radius->place, "the radius must be positive");
}

static bool axes_read(struct loader *loader, const struct model_spec *model, const struct value *list, int *over)
{
    if (!value_expect_two(loader, list, "two states, as in [x, y]") ||
        !symbol_find_state(loader, model, list->items[0], &over[0]) ||
        !symbol_find_state(loader, model, list->items[1], &over[1]))
        return false;
    return over[0] != over[1] || error_at(loader->error, list->place, "'over' needs two different states");
}

const struct formula *shape_read(struct loader *loader, const struct scope *scope, const struct model_spec *model,
                                 struct pair region)
{
    const struct value *over = NULL, *polygon = NULL, *circle = NULL;
    const struct field fields[] = {
        {"over", &over, true}, {"polygon", &polygon, false}, {"circle", &circle, false}, {0}};
    struct formula *shape = loader_alloc(loader, &loader->passing, 1, sizeof *shape);
    if (!shape || !fields_read(loader, region, "a region", fields) || !axes_read(loader, model, over, shape->over))
        return NULL;
    if (!polygon == !circle) {
        error_at(loader->error, region.value->place, "a region needs either 'polygon' or 'circle'");
        return NULL;
    }
    bool ok = polygon ? polygon_read(loader, scope, polygon, shape) : circle_read(loader, scope, circle, shape);
    return ok ? shape : NULL;
}
