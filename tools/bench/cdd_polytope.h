/* Polytopes on the double build of cddlib. Both descriptions are kept, so that most questions need no call at all. */
#pragma once

#include "lib/model/affine_map.h"

/* cddlib takes anything under 1e-7 for zero, so nothing finer can be asked of it. */
#define CDD_SLACK 3e-7

/* normal . x <= bound, with a unit normal */
struct facet {
    double normal[MAX_DIM], bound;
};

struct vertex {
    double at[MAX_DIM];
};

/* Immutable, and lives in the scratch. NULL is the empty one. */
struct cdd_polytope {
    int dim, facet_count, vertex_count;
    struct facet *facets;
    struct vertex *vertices;
};

void cdd_polytope_init(void);

/* Has sides only, so it can serve as a `part` and nothing else. The shape is general. */
const struct cdd_polytope *cdd_polytope_from_shape(struct scratch *scratch, const struct shape *shape);

/* All successors of the hull of the vertices, whether or not they are within the state bounds. */
const struct cdd_polytope *cdd_polytope_forward(struct scratch *scratch, const struct cdd_polytope *polytope,
                                                const struct affine_map *map);

const struct cdd_polytope *cdd_polytope_intersect(struct scratch *scratch, const struct cdd_polytope *polytope,
                                                  const struct cdd_polytope *part);

/* What lies beyond the side by more than the slack. */
const struct cdd_polytope *cdd_polytope_beyond(struct scratch *scratch, const struct cdd_polytope *polytope,
                                               const struct facet *facet);

/* How far the point lies outside (negative inside). */
double cdd_polytope_excess(const struct cdd_polytope *part, const double *point);

bool cdd_polytope_is_within(const struct cdd_polytope *polytope, const struct cdd_polytope *part);

/* Whether one side of the part has all of the body beyond it. */
bool cdd_polytope_is_clear_of(const struct cdd_polytope *polytope, const struct cdd_polytope *part);

/* Whether they share more than a boundary. */
bool cdd_polytopes_overlap(const struct cdd_polytope *a, const struct cdd_polytope *b);
