/*
 * A test of coverage for large tables. Their parts often differ mainly in their boxes, as when each is for one range of
 * headings. So the shape's box is divided into slabs along the parts' boxes, which needs no new shapes. Only a slab
 * that no single part holds is left to set_covers(), and only if a quick look finds no point of it that is uncovered.
 */
#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"
#include "lib/geometry/set.h"

enum {
    MAX_PROBES = 3, /* points of a slab that are tried as counterexamples */
    EDGES_PER_PLANE = 5,
};

struct slab {
    double low[MAX_DIM], high[MAX_DIM];
};

struct slab_search {
    struct scratch *scratch;
    struct set set;
    const struct shape *shape;
    double slack;
    uint64_t last_work;
};

/* Whether the shape stays on the inner side of the row within the slab. False may also mean that it is a close call. */
static bool row_holds_in_slab(const struct slab_search *search, const struct slab *slab, const double *row)
{
    const struct shape *shape = search->shape;
    double bound = row[shape->dim] + search->slack + ROUNDING;
    if (shape->planar)
        return planar_support(search->scratch, shape, shape->dim, row) <= bound;
    struct lp lp = {shape->dim, shape->count, slab->low, slab->high, shape_row(shape, 0)};
    struct lp_answer answer;
    return lp_maximise(search->scratch, &lp, row, bound, &answer) <= bound;
}

/* Most rows clear the whole slab, which spares looking at the shape. */
static ALWAYS_INLINE bool rows_hold_in_slab(const struct slab_search *search, const struct slab *slab,
                                            const struct shape *part, int dim)
{
    const double *row = shape_row(part, 0);
    for (int r = 0; r < part->count; r++, row += dim + 1)
        if (box_support(slab->low, slab->high, row, dim) > row[dim] + search->slack &&
            !row_holds_in_slab(search, slab, row))
            return false;
    return true;
}

/* Whether the part's box holds the middle of the slab, and the part holds all of the shape where the two boxes meet. */
static bool part_takes_slab(const struct slab_search *search, const struct shape *part, const struct slab *slab,
                            struct slab *common)
{
    double slack = search->slack;
    for (int a = 0; a < part->dim; a++) {
        double low = shape_low(part)[a] - slack, high = shape_high(part)[a] + slack;
        double middle = (slab->low[a] + slab->high[a]) / 2;
        if (middle < low || middle > high)
            return false;
        common->low[a] = slab->low[a] < low - ROUNDING ? low : slab->low[a];
        common->high[a] = slab->high[a] > high + ROUNDING ? high : slab->high[a];
    }
    scratch_spend(search->scratch, (uint64_t)part->count * part->dim);
    return part->dim == 4   ? rows_hold_in_slab(search, common, part, 4)
           : part->dim == 6 ? rows_hold_in_slab(search, common, part, 6)
                            : rows_hold_in_slab(search, common, part, part->dim);
}

/* Finds the point of the shape that is furthest along the direction. */
static void shape_extreme(struct scratch *scratch, const struct shape *shape, const double *direction, double *point)
{
    if (!shape->planar) {
        struct lp_answer answer;
        polytope_maximise(scratch, shape, direction, -INFINITY, &answer);
        memcpy(point, answer.point, sizeof *point * shape->dim);
        return;
    }
    for (int a = 0; a < shape->dim; a += 2) {
        int count, best = 0;
        const struct point *vertices = shape_plane(shape, a / 2, &count);
        struct point along = {direction[a], direction[a + 1]};
        for (int i = 1; i < count; i++)
            best = point_dot(vertices[i], along) > point_dot(vertices[best], along) ? i : best;
        point[a] = vertices[best].x;
        point[a + 1] = vertices[best].y;
    }
}

/* Goes from the piece's centre to its point that is furthest outside a part that holds the last one, and so on. */
static bool piece_has_uncovered_point(const struct slab_search *search, const struct shape *piece)
{
    double point[MAX_DIM], slack = search->slack + SEAM_WIDTH;
    shape_centre(search->scratch, piece, point);
    for (int probe = 0; probe < MAX_PROBES; probe++) {
        int i = 0;
        while (i < search->set.count && shape_excess(search->set.parts[i], point, slack) > slack)
            i++;
        scratch_spend(search->scratch, (uint64_t)8 * i * piece->dim);
        if (i == search->set.count)
            return true;
        double face[MAX_DIM + 1], worst[MAX_DIM + 1] = {0}, most = slack;
        for (int f = 0; f < polytope_face_count(search->set.parts[i]); f++) {
            polytope_face(search->set.parts[i], f, face);
            double corner = box_support(shape_low(piece), shape_high(piece), face, piece->dim);
            double cutoff = face[piece->dim] + most;
            double support = corner > cutoff ? shape_support(search->scratch, piece, face, cutoff) : corner;
            if (support > cutoff) {
                most = support - face[piece->dim];
                memcpy(worst, face, sizeof face);
            }
        }
        if (most == slack)
            return false;
        shape_extreme(search->scratch, piece, worst, point);
    }
    return false;
}

/* Keeps only some edges of a planar piece. That can only add to it, and makes its linear programs much shorter. */
static const struct shape *piece_loosen(struct scratch *scratch, const struct shape *piece)
{
    int most = EDGES_PER_PLANE * piece->dim / 2;
    const struct shape *general = shape_as_general(scratch, piece);
    struct shape *loose = polytope_new(scratch, piece->dim, most, shape_low(piece), shape_high(piece));
    for (int r = 0; r < general->count; r++)
        if ((r + 1) * most / general->count > r * most / general->count)
            memcpy(polytope_next_row(loose), shape_row(general, r), sizeof(double) * (piece->dim + 1));
    return loose;
}

static uint64_t effort_left(const struct slab_search *search)
{
    return search->last_work > search->scratch->work ? search->last_work - search->scratch->work : 0;
}

/* A piece with many vertices is first replaced by larger and simpler shapes, whose coverage is quicker to show. */
static bool piece_is_covered(const struct slab_search *search, const struct shape *piece)
{
    struct scratch *scratch = search->scratch;
    bool is_intricate = piece->planar && piece->count > EDGES_PER_PLANE * piece->dim / 2;
    if (is_intricate &&
        set_covers(scratch, search->set, polytope_new(scratch, piece->dim, 0, shape_low(piece), shape_high(piece)),
                   search->slack, effort_left(search) / 8))
        return true;
    if (piece_has_uncovered_point(search, piece))
        return false;
    if (is_intricate &&
        set_covers(scratch, search->set, piece_loosen(scratch, piece), search->slack, effort_left(search)))
        return true;
    return set_covers(scratch, search->set, piece, search->slack, effort_left(search));
}

static bool slab_is_covered_by_several(const struct slab_search *search, const struct slab *slab)
{
    struct scratch *scratch = search->scratch;
    struct scratch_mark mark = scratch_mark(scratch);
    const struct shape *piece =
        shape_intersect(scratch, search->shape, polytope_new(scratch, search->shape->dim, 0, slab->low, slab->high), 0);
    bool covers = !piece || piece_is_covered(search, piece);
    scratch_release(scratch, mark);
    return covers;
}

/* What is left of a slab lies outside the box of the part that took its middle, so the recursion ends. */
static bool slab_is_covered(const struct slab_search *search, struct slab *slab)
{
    struct slab common = *slab;
    int i = 0;
    while (i < search->set.count && !part_takes_slab(search, search->set.parts[i], slab, &common))
        i++;
    scratch_spend(search->scratch, (uint64_t)4 * (i + 1) * search->shape->dim);
    if (i == search->set.count || search->scratch->work > search->last_work)
        return slab_is_covered_by_several(search, slab);
    for (int a = 0; a < search->shape->dim; a++) {
        for (int is_above = 0; is_above < 2; is_above++) {
            double *end = is_above ? &slab->high[a] : &slab->low[a];
            double limit = is_above ? common.high[a] : common.low[a];
            if (*end == limit)
                continue;
            struct slab rest = *slab;
            *(is_above ? &rest.low[a] : &rest.high[a]) = *end = limit;
            if (!slab_is_covered(search, &rest))
                return false;
        }
    }
    return true;
}

bool set_covers_by_slabs(struct scratch *scratch, struct set set, const struct shape *shape, double slack,
                         uint64_t effort)
{
    struct slab slab = {0};
    memcpy(slab.low, shape_low(shape), sizeof(double) * shape->dim);
    memcpy(slab.high, shape_high(shape), sizeof(double) * shape->dim);
    return slab_is_covered(&(struct slab_search){scratch, set, shape, slack, scratch->work + effort}, &slab);
}
