/*
 * Convex polytopes on the floating-point build of cddlib. Each keeps both its facets and its vertices, so that tests of
 * containment are plain dot products, and cddlib is called mainly to convert one description into the other.
 */
#pragma once

#include "lib/model/affine_map.h"

/* The tolerance of every test here. cddlib takes anything under 1e-7 for zero, so it cannot be much finer. */
#define CDD_SLACK 3e-7

/* The half-space normal . x <= bound, with a unit normal. */
struct facet {
    double normal[MAX_DIM], bound;
};

struct vertex {
    double at[MAX_DIM];
};

/*
 * A polytope is immutable and lives in the scratch, and NULL is the empty one. An argument called `part` needs only its
 * facets.
 */
struct cdd_polytope {
    int dim, facet_count, vertex_count;
    struct facet *facets;
    struct vertex *vertices;
};

/* Sets cddlib's global constants. Call it before anything else here. */
void cdd_polytope_init(void);

/* The shape must be in general form. The result has no vertices, so it can serve only as a `part`. */
const struct cdd_polytope *cdd_polytope_from_shape(struct scratch *scratch, const struct shape *shape);

/* Returns all successors under the map, even those outside the state bounds. `polytope` needs only its vertices. */
const struct cdd_polytope *cdd_polytope_forward(struct scratch *scratch, const struct cdd_polytope *polytope,
                                                const struct affine_map *map);

const struct cdd_polytope *cdd_polytope_intersect(struct scratch *scratch, const struct cdd_polytope *polytope,
                                                  const struct cdd_polytope *part);

/* Returns the piece of the polytope beyond the facet, or NULL unless it reaches further than CDD_SLACK beyond. */
const struct cdd_polytope *cdd_polytope_beyond(struct scratch *scratch, const struct cdd_polytope *polytope,
                                               const struct facet *facet);

/* Returns how far the point lies beyond the facet that it breaks most; negative if it is inside. */
double cdd_polytope_excess(const struct cdd_polytope *part, const double *point);

bool cdd_polytope_is_within(const struct cdd_polytope *polytope, const struct cdd_polytope *part);

/*
 * Whether one facet of `part` separates the two, which may still touch. Disjoint polytopes need not have such a facet.
 */
bool cdd_polytope_is_clear_of(const struct cdd_polytope *polytope, const struct cdd_polytope *part);

/* Whether they share more than a boundary. */
bool cdd_polytopes_overlap(const struct cdd_polytope *a, const struct cdd_polytope *b);
