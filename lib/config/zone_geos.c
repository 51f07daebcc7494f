#include "lib/config/zone_geos.h"

#include <stdlib.h>

static void failure_note(const char *message, void *context)
{
    struct geos *geos = context;
    if (!geos->failed)
        error_set(&geos->cause, "%s", message);
    geos->failed = true;
}

static bool memory_check(struct geos *geos, bool ok)
{
    if (!ok)
        failure_note("out of memory", geos);
    return !geos->failed;
}

void geos_init(struct geos *geos)
{
    *geos = (struct geos){.context = GEOS_init_r()};
    if (memory_check(geos, geos->context))
        GEOSContext_setErrorMessageHandler_r(geos->context, failure_note, geos);
}

void geos_release(struct geos *geos, size_t mark)
{
    GEOSGeometry **pool = (void *)geos->pool.data;
    for (size_t i = mark / sizeof(void *); i < geos->pool.length / sizeof(void *); i++)
        GEOSGeom_destroy_r(geos->context, pool[i]);
    buffer_truncate(&geos->pool, mark);
}

void geos_destroy(struct geos *geos)
{
    geos_release(geos, 0);
    buffer_free(&geos->pool);
    if (geos->context)
        GEOS_finish_r(geos->context);
}

static const GEOSGeometry *pool_add(struct geos *geos, GEOSGeometry *geometry)
{
    if (geometry)
        buffer_add(&geos->pool, &geometry, sizeof(void *));
    if (geometry && geos->pool.failed)
        GEOSGeom_destroy_r(geos->context, geometry);
    return memory_check(geos, geometry && !geos->pool.failed) ? geometry : NULL;
}

/* Appends a new geometry, which no pool owns, to a list of parts. */
static void part_add(struct geos *geos, struct buffer *parts, GEOSGeometry *part)
{
    if (part)
        buffer_add(parts, &part, sizeof(void *));
    if (part && parts->failed)
        GEOSGeom_destroy_r(geos->context, part);
    memory_check(geos, part && !parts->failed);
}

/* Takes over the list and its parts. The parts of a polygon are its rings. */
static const GEOSGeometry *parts_join(struct geos *geos, int type, struct buffer *parts)
{
    GEOSGeometry **list = (void *)parts->data, *whole = NULL;
    unsigned count = parts->length / sizeof(void *);
    if (geos->failed) {
        for (unsigned i = 0; i < count; i++)
            GEOSGeom_destroy_r(geos->context, list[i]);
    } else if (count == 0) {
        whole = GEOSGeom_createEmptyPolygon_r(geos->context);
    } else {
        whole = type == GEOS_POLYGON ? GEOSGeom_createPolygon_r(geos->context, list[0], list + 1, count - 1)
                                     : GEOSGeom_createCollection_r(geos->context, type, list, count);
    }
    buffer_free(parts);
    return pool_add(geos, whole);
}

static GEOSGeometry *line_new(struct geos *geos, const struct ring *ring, bool is_ring)
{
    GEOSCoordSequence *points = GEOSCoordSeq_create_r(geos->context, ring->count + 1, 2);
    if (!points)
        return NULL;
    for (int i = 0; i <= ring->count; i++)
        GEOSCoordSeq_setXY_r(geos->context, points, i, ring->points[i % ring->count][0],
                             ring->points[i % ring->count][1]);
    return is_ring ? GEOSGeom_createLinearRing_r(geos->context, points)
                   : GEOSGeom_createLineString_r(geos->context, points);
}

const GEOSGeometry *geos_polygon(struct geos *geos, const struct ring *rings, int count)
{
    struct buffer parts = {0};
    for (int i = 0; i < count && rings[0].count >= 3 && !geos->failed; i++)
        if (rings[i].count >= 3)
            part_add(geos, &parts, line_new(geos, &rings[i], true));
    return parts_join(geos, GEOS_POLYGON, &parts);
}

const GEOSGeometry *geos_lines(struct geos *geos, const struct ring *rings, int count)
{
    struct buffer parts = {0};
    for (int i = 0; i < count && !geos->failed; i++)
        part_add(geos, &parts, line_new(geos, &rings[i], false));
    return parts_join(geos, GEOS_MULTILINESTRING, &parts);
}

const GEOSGeometry *geos_corners(struct geos *geos, const GEOSGeometry *geometry)
{
    return geos->failed ? NULL : pool_add(geos, GEOSGeom_extractUniquePoints_r(geos->context, geometry));
}

const GEOSGeometry *geos_box(struct geos *geos, const double low[2], const double high[2])
{
    const double corners[4][2] = {{low[0], low[1]}, {high[0], low[1]}, {high[0], high[1]}, {low[0], high[1]}};
    return geos_polygon(geos, &(struct ring){4, corners}, 1);
}

const GEOSGeometry *geos_circle(struct geos *geos, const double center[2], double radius)
{
    const GEOSGeometry *point =
        geos->failed ? NULL : pool_add(geos, GEOSGeom_createPointFromXY_r(geos->context, center[0], center[1]));
    return point ? pool_add(geos, GEOSBuffer_r(geos->context, point, radius, 128)) : NULL;
}

static void polygons_copy(struct geos *geos, const GEOSGeometry *geometry, struct buffer *parts)
{
    int type = geos->failed ? GEOS_POINT : GEOSGeomTypeId_r(geos->context, geometry);
    if (type == GEOS_POLYGON && !GEOSisEmpty_r(geos->context, geometry))
        part_add(geos, parts, GEOSGeom_clone_r(geos->context, geometry));
    for (int i = 0; type >= GEOS_MULTIPOLYGON && i < GEOSGetNumGeometries_r(geos->context, geometry); i++)
        polygons_copy(geos, GEOSGetGeometryN_r(geos->context, geometry, i), parts);
}

/* Takes over the geometry, and gives its polygons alone. */
static const GEOSGeometry *polygons_keep(struct geos *geos, GEOSGeometry *geometry)
{
    int type = geometry ? GEOSGeomTypeId_r(geos->context, geometry) : GEOS_POLYGON;
    if (type == GEOS_POLYGON || type == GEOS_MULTIPOLYGON)
        return pool_add(geos, geometry);
    struct buffer parts = {0};
    polygons_copy(geos, pool_add(geos, geometry), &parts);
    return parts_join(geos, GEOS_MULTIPOLYGON, &parts);
}

const GEOSGeometry *geos_combine(struct geos *geos, geos_operation *operation, const GEOSGeometry *a,
                                 const GEOSGeometry *b)
{
    return geos->failed ? NULL : polygons_keep(geos, operation(geos->context, a, b));
}

const GEOSGeometry *geos_unite(struct geos *geos, const struct buffer *parts)
{
    const GEOSGeometry *const *list = (const void *)parts->data;
    size_t count = parts->length / sizeof(void *);
    if (memory_check(geos, !parts->failed) && count == 1)
        return list[0];
    struct buffer copies = {0};
    for (size_t i = 0; i < count; i++)
        polygons_copy(geos, list[i], &copies);
    const GEOSGeometry *all = parts_join(geos, GEOS_GEOMETRYCOLLECTION, &copies);
    return all ? polygons_keep(geos, GEOSUnaryUnion_r(geos->context, all)) : NULL;
}

/* Widening all parts at once would take quadratic time where many of them come to overlap. */
const GEOSGeometry *geos_widen(struct geos *geos, const GEOSGeometry *geometry, double distance, double mitre)
{
    struct buffer parts = {0};
    for (int i = 0; !geos->failed && i < GEOSGetNumGeometries_r(geos->context, geometry); i++) {
        const GEOSGeometry *part = GEOSGetGeometryN_r(geos->context, geometry, i);
        part_add(geos, &parts,
                 mitre == 0 ? GEOSBuffer_r(geos->context, part, distance, 4)
                            : GEOSBufferWithStyle_r(geos->context, part, distance, 1, GEOSBUF_CAP_SQUARE,
                                                    GEOSBUF_JOIN_MITRE, mitre));
    }
    const GEOSGeometry *all = parts_join(geos, GEOS_GEOMETRYCOLLECTION, &parts);
    return all ? polygons_keep(geos, GEOSUnaryUnion_r(geos->context, all)) : NULL;
}

const GEOSGeometry *geos_repair(struct geos *geos, const GEOSGeometry *polygon, enum GEOSMakeValidMethods method)
{
    GEOSMakeValidParams *settings = geos->failed ? NULL : GEOSMakeValidParams_create_r(geos->context);
    if (!memory_check(geos, settings))
        return NULL;
    GEOSMakeValidParams_setMethod_r(geos->context, settings, method);
    GEOSGeometry *repaired = GEOSMakeValidWithParams_r(geos->context, polygon, settings);
    GEOSMakeValidParams_destroy_r(geos->context, settings);
    return polygons_keep(geos, repaired);
}

bool geos_is_valid(struct geos *geos, const GEOSGeometry *geometry)
{
    return !geos->failed && GEOSisValid_r(geos->context, geometry) == 1;
}

bool geos_covers(struct geos *geos, const GEOSGeometry *larger, const GEOSGeometry *smaller)
{
    if (geos->failed || GEOSisEmpty_r(geos->context, smaller))
        return !geos->failed;
    return GEOSCovers_r(geos->context, larger, smaller) == 1;
}

double geos_area(struct geos *geos, const GEOSGeometry *geometry)
{
    double area = 0;
    return !geos->failed && GEOSArea_r(geos->context, geometry, &area) ? area : 0;
}

int geos_count_points(struct geos *geos, const GEOSGeometry *geometry)
{
    return geos->failed ? 0 : GEOSGetNumCoordinates_r(geos->context, geometry);
}

static void ring_add(struct geos *geos, const GEOSGeometry *line, struct arena *arena, struct buffer *rings)
{
    int count = geos_count_points(geos, line);
    double(*points)[2] = count > 0 ? arena_alloc(arena, count, sizeof *points) : NULL;
    if (count <= 0 || !memory_check(geos, points))
        return;
    GEOSCoordSeq_copyToBuffer_r(geos->context, GEOSGeom_getCoordSeq_r(geos->context, line), (double *)points, 0, 0);
    buffer_add(rings, &(struct ring){count - 1, (const double(*)[2])points}, sizeof(struct ring));
    memory_check(geos, !rings->failed);
}

void geos_rings(struct geos *geos, const GEOSGeometry *geometry, struct arena *arena, struct buffer *rings)
{
    for (int i = 0; !geos->failed && i < GEOSGetNumGeometries_r(geos->context, geometry); i++) {
        const GEOSGeometry *polygon = GEOSGetGeometryN_r(geos->context, geometry, i);
        ring_add(geos, GEOSGetExteriorRing_r(geos->context, polygon), arena, rings);
        for (int hole = 0; hole < GEOSGetNumInteriorRings_r(geos->context, polygon); hole++)
            ring_add(geos, GEOSGetInteriorRingN_r(geos->context, polygon, hole), arena, rings);
    }
}
