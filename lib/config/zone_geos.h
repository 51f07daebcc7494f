/*
 * Plane geometry by the library GEOS. Every geometry belongs to a pool. After a failure each function does nothing and
 * returns NULL, zero or false, so the caller need check `failed` only before it relies on a result.
 */
#pragma once

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include "lib/base/arena.h"
#include "lib/base/buffer.h"
#include "lib/spec/formula.h"

struct geos {
    GEOSContextHandle_t context;
    struct buffer pool; /* of GEOSGeometry * */
    bool failed;
    struct error cause;
};

typedef GEOSGeometry *geos_operation(GEOSContextHandle_t, const GEOSGeometry *, const GEOSGeometry *);

/* The struct must not move until it is destroyed. */
void geos_init(struct geos *geos);
void geos_destroy(struct geos *geos);
/* Frees the geometries that were made since `pool.length` was `mark`. */
void geos_release(struct geos *geos, size_t mark);

/* The first ring is the outline, and the others are holes. A ring of fewer than three points counts as absent. */
const GEOSGeometry *geos_polygon(struct geos *geos, const struct ring *rings, int count);
const GEOSGeometry *geos_box(struct geos *geos, const double low[2], const double high[2]);
/* A polygon whose area is within three hundred-thousandths of the circle's. */
const GEOSGeometry *geos_circle(struct geos *geos, const double center[2], double radius);
/* The closed lines themselves, with no area. */
const GEOSGeometry *geos_lines(struct geos *geos, const struct ring *rings, int count);
const GEOSGeometry *geos_corners(struct geos *geos, const GEOSGeometry *geometry);

/* `operation` is one such as GEOSIntersection_r. Points and lines are dropped from the result. */
const GEOSGeometry *geos_combine(struct geos *geos, geos_operation *operation, const GEOSGeometry *a,
                                 const GEOSGeometry *b);
/* `parts` holds pointers to geometries. */
const GEOSGeometry *geos_unite(struct geos *geos, const struct buffer *parts);
/* Everything within `distance`. With a `mitre` above 0, corners are not round, but reach up to that many distances. */
const GEOSGeometry *geos_widen(struct geos *geos, const GEOSGeometry *geometry, double distance, double mitre);
const GEOSGeometry *geos_repair(struct geos *geos, const GEOSGeometry *polygon, enum GEOSMakeValidMethods method);

bool geos_is_valid(struct geos *geos, const GEOSGeometry *geometry);
bool geos_covers(struct geos *geos, const GEOSGeometry *larger, const GEOSGeometry *smaller);
double geos_area(struct geos *geos, const GEOSGeometry *geometry);
int geos_count_points(struct geos *geos, const GEOSGeometry *geometry);
/* Appends the outlines and holes to `rings`, as struct ring. Their points go to `arena`. */
void geos_rings(struct geos *geos, const GEOSGeometry *geometry, struct arena *arena, struct buffer *rings);

/* zone_simplify.c. Two simpler shapes, of which the first lies within a true shape and the second holds it. */
struct geos_bracket {
    const GEOSGeometry *inner, *outer;
};

/*
 * Brackets each of the shapes, so that the inner ones have at most `max_points` in all, and so have the outer ones.
 * Each point that is lost or gained lies within `*error` of a true edge. That is 0 if the shapes fit as they are, and
 * otherwise the first of a rising series, from `least_error`, that is enough. False if `most_error` is not.
 */
struct simplify_limits {
    int max_points;
    double least_error, most_error;
};

bool geos_simplify(struct geos *geos, const GEOSGeometry *const *shapes, int count, struct simplify_limits limits,
                   struct geos_bracket *brackets, double *error);
