/*
 * A table is the union of every source intersected with every piece of its transition. While there are few such pairs,
 * all are built and the union is compacted. Otherwise a few pairs are chosen by greedy maximum coverage of a cloud of
 * random points, and only those are built.
 *
 * The points decide which parts are kept, never what a part holds, so the table is always a subset of the true union.
 * The seed is fixed, so the same task always gives the same table.
 */
#include "lib/tables/table_parts.h"

#include "lib/base/random.h"
#include "lib/geometry/polytope.h"

enum {
    COMPACT_EFFORT = 300000, /* work for each attempt to drop or join parts */
    MAX_VERTICES = 512,      /* in each plane of a planar part */
    MAX_INEXACT_VERTICES = 32,
    /* Every pair of a source and a piece is built if there are at most this many for each part allowed. */
    PAIRS_PER_PART = 8,
    PAIRS_PER_2D_PART = 100,
};

/* A piece that fills less than this share of a source's box gets random points of its own. */
#define SMALL_SHARE 0.1

enum {
    POINTS_PER_PART = 48,
    FEWEST_POINTS = 256,
    WALK_STEPS = 3,               /* of the random walk, between two points that are kept */
    POINTS_PER_LEAST_GAIN = 1000, /* a part that is chosen for its piece alone must add one point in this many */
};

/* Intersects the source with the piece, and shrinks the result if it has too many rows or vertices. */
static const struct shape *part_cut(struct scratch *scratch, const struct assembly *assembly,
                                    const struct shape *source, const struct shape *piece, bool *exact)
{
    const struct shape *part = shape_intersect(scratch, source, piece, 0);
    int vertices = assembly->exact || assembly->dim <= 2 ? MAX_VERTICES : MAX_INEXACT_VERTICES;
    return part ? shape_simplify(scratch, part, part->planar ? vertices : assembly->most_rows, SIDE_INNER, exact)
                : NULL;
}

enum {
    BLOCK_POINTS = 8 /* divides 64 */
};

/*
 * Points that were drawn one after another, and so mostly from the same shape. A test against their box rules out most
 * blocks. The coordinates are stored axis by axis, so that a row is tested against two points at a time.
 */
struct point_block {
    double low[MAX_DIM], high[MAX_DIM];
    double along[MAX_DIM][BLOCK_POINTS];
};

/* Random points that stand in for volume. A subset of them is a bit set of `words` words. */
struct cloud {
    struct scratch *scratch;
    int dim, count, capacity, words;
    struct point_block *blocks;
    struct random random;
};

/* A part that may be chosen: a source cut to a piece. */
struct candidate {
    const struct shape *source, *piece;
    const uint64_t *in_source, *in_piece; /* one bit a point */
    uint64_t *piece_covered;              /* the points that chosen parts of the same piece hold */
    int gain;                             /* an upper bound on the new points that it would cover */
};

/* One step of hit-and-run sampling: moves the point to a random place on a random chord through it. */
static void point_walk(struct cloud *cloud, const struct shape *shape, double *point)
{
    int dim = cloud->dim;
    double direction[MAX_DIM] = {0};
    double backward = -INFINITY;
    double forward = INFINITY;
    for (int i = 0; i < dim; i++) {
        direction[i] = (random_real(&cloud->random, 0, 1) - 0.5) * (shape_high(shape)[i] - shape_low(shape)[i]);
        if (direction[i] == 0)
            continue;
        double to_low = (shape_low(shape)[i] - point[i]) / direction[i];
        double to_high = (shape_high(shape)[i] - point[i]) / direction[i];
        backward = greater(backward, lesser(to_low, to_high));
        forward = lesser(forward, greater(to_low, to_high));
    }
    /* The chord ends at the rows that are approached fastest for their distance. This way needs no branches. */
    lanes haste = {0, 0};
    for (int r = 0; r < shape->count; r++) {
        const double *row = shape_row(shape, r);
        double rate = lanes_dot(row, direction, dim) / greater(row[dim] - lanes_dot(row, point, dim), 1e-100);
        haste = lanes_greater((lanes){rate, -rate}, haste);
    }
    forward = lesser(forward, 1 / haste[0]);
    backward = greater(backward, -1 / haste[1]);
    double step = backward < forward && isfinite(forward - backward)
                      ? backward + (forward - backward) * random_real(&cloud->random, 0, 1)
                      : 0;
    for (int i = 0; i < dim; i++)
        point[i] += step * direction[i];
    scratch_spend(cloud->scratch, (uint64_t)(2 * shape->count + 12) * dim);
}

/* The first point of a block fills all of it, so that the last block has no unset points. */
static void cloud_add(struct cloud *cloud, const double *point)
{
    struct point_block *block = &cloud->blocks[cloud->count / BLOCK_POINTS];
    int place = cloud->count++ % BLOCK_POINTS;
    for (int a = 0; a < cloud->dim; a++) {
        for (int n = place; n < (place ? place + 1 : BLOCK_POINTS); n++)
            block->along[a][n] = point[a];
        block->low[a] = place ? lesser(block->low[a], point[a]) : point[a];
        block->high[a] = place ? greater(block->high[a], point[a]) : point[a];
    }
}

static void cloud_draw_from(struct cloud *cloud, const struct shape *shape, int count)
{
    double point[MAX_DIM] = {0};
    shape_centre(cloud->scratch, shape, point);
    shape = shape_as_general(cloud->scratch, shape);
    for (int n = 0; n < count && cloud->count < cloud->capacity; n++) {
        for (int step = 0; step < WALK_STEPS; step++)
            point_walk(cloud, shape, point);
        cloud_add(cloud, point);
    }
}

/* Returns the share of the source's box that the piece's box fills. The tolerance keeps that defined for a flat box. */
static double box_share(const struct shape *piece, const struct shape *source)
{
    double share = 1;
    for (int i = 0; i < source->dim; i++) {
        double common =
            lesser(shape_high(piece)[i], shape_high(source)[i]) - greater(shape_low(piece)[i], shape_low(source)[i]);
        share *= (common + TOLERANCE) / (shape_high(source)[i] - shape_low(source)[i] + TOLERANCE);
    }
    return share;
}

/*
 * Lists the shapes to draw points from. Every source that meets a piece gives one, or small sources would never be
 * chosen. Once there are `most`, small pieces no longer get their own.
 */
static struct set seeds_list(struct scratch *scratch, const struct assembly *assembly, int most)
{
    struct set seeds = {0};
    for (const struct table_transition *transition = assembly->transitions;
         transition < assembly->transitions + assembly->transition_count; transition++) {
        for (int s = 0; s < transition->sources.count; s++) {
            const struct shape *source = transition->sources.parts[s];
            bool has_large_piece = false;
            for (int p = 0; p < transition->pieces.count; p++) {
                const struct shape *piece = transition->pieces.parts[p];
                if (!shape_boxes_meet(source, piece, ROUNDING))
                    continue;
                bool is_small = box_share(piece, source) < SMALL_SHARE && seeds.count < most;
                if (is_small || transition->pieces.count == 1)
                    set_add(scratch, &seeds, shape_intersect(scratch, source, piece, 0));
                else
                    has_large_piece = true;
            }
            set_add(scratch, &seeds, has_large_piece ? source : NULL);
        }
    }
    return seeds;
}

/* Half the points are shared equally among the seeds, and half by the size of their boxes. */
static void cloud_fill(struct cloud *cloud, const struct assembly *assembly)
{
    int sources = 0;
    for (int w = 0; w < assembly->transition_count; w++)
        sources += assembly->transitions[w].sources.count;
    int wanted = FEWEST_POINTS + POINTS_PER_PART * (int)lesser(assembly->most_parts, 2 * sources);
    struct set seeds = seeds_list(cloud->scratch, assembly, wanted / 4);
    cloud->capacity = wanted + 2 * seeds.count;
    cloud->blocks = SCRATCH_ARRAY(cloud->scratch, struct point_block, cloud->capacity / BLOCK_POINTS + 1);
    const struct shape *whole = shape_whole(cloud->scratch, cloud->dim, false);
    double total = 0;
    for (int s = 0; s < seeds.count; s++)
        total += box_share(seeds.parts[s], whole);
    for (int s = 0; s < seeds.count; s++) {
        double share = (1.0 / seeds.count + box_share(seeds.parts[s], whole) / total) / 2;
        cloud_draw_from(cloud, seeds.parts[s], 1 + (int)(share * wanted));
    }
    cloud->words = (cloud->count + 63) / 64;
}

/* Returns one bit for each of the block's points that the general shape holds. */
static unsigned block_points_in(const struct point_block *block, const struct shape *shape)
{
    enum {
        PAIRS = BLOCK_POINTS / 2
    };
    int dim = shape->dim;
    const double *low = shape_low(shape), *high = shape_high(shape);
    double gap = -INFINITY;
    for (int a = 0; a < dim; a++)
        gap = greater(gap, greater(block->low[a] - high[a], low[a] - block->high[a]));
    if (gap > SEAM_WIDTH)
        return 0;
    lanes excess[PAIRS] = {0};
    for (int a = 0; a < dim; a++) {
#pragma GCC unroll 4
        for (size_t n = 0; n < PAIRS; n++) {
            lanes along = lanes_load(block->along[a] + 2 * n);
            excess[n] = lanes_greater(excess[n], lanes_greater(along - high[a], low[a] - along));
        }
    }
    for (int r = 0; r < shape->count; r++) {
        lanes least = lanes_lesser(lanes_lesser(excess[0], excess[1]), lanes_lesser(excess[2], excess[3]));
        if (lesser(least[0], least[1]) > SEAM_WIDTH)
            return 0;
        const double *row = shape_row(shape, r);
        lanes sum[PAIRS] = {0};
        for (int a = 0; a < dim; a++) {
#pragma GCC unroll 4
            for (size_t n = 0; n < PAIRS; n++)
                sum[n] += row[a] * lanes_load(block->along[a] + 2 * n);
        }
#pragma GCC unroll 4
        for (size_t n = 0; n < PAIRS; n++)
            excess[n] = lanes_greater(excess[n], sum[n] - row[dim]);
    }
    unsigned bits = 0;
#pragma GCC unroll 8
    for (int n = 0; n < BLOCK_POINTS; n++)
        bits |= (unsigned)(excess[n / 2][n % 2] <= SEAM_WIDTH) << n;
    return bits;
}

static const uint64_t *cloud_points_in(const struct cloud *cloud, const struct shape *shape)
{
    uint64_t *bits = SCRATCH_ZEROS(cloud->scratch, uint64_t, cloud->words);
    shape = shape_as_general(cloud->scratch, shape);
    uint64_t inside = 0;
    for (int n = 0; n < cloud->count; n += BLOCK_POINTS)
        bits[n / 64] |= (uint64_t)block_points_in(&cloud->blocks[n / BLOCK_POINTS], shape) << n % 64;
    if (cloud->count % 64)
        bits[cloud->words - 1] &= ((uint64_t)1 << cloud->count % 64) - 1;
    for (int w = 0; w < cloud->words; w++)
        inside += bits[w] ? __builtin_popcountll(bits[w]) : 0;
    scratch_spend(cloud->scratch, (4 * (uint64_t)cloud->count + 2 * inside * shape->count) * cloud->dim);
    return bits;
}

/*
 * Counts the candidate's points that `covered` lacks. NULL stands for the points covered within the candidate's piece.
 */
static int candidate_gain(const struct cloud *cloud, const struct candidate *candidate, const uint64_t *covered)
{
    covered = covered ? covered : candidate->piece_covered;
    int gain = 0;
    for (int w = 0; w < cloud->words; w++) {
        uint64_t gained = candidate->in_source[w] & candidate->in_piece[w] & ~covered[w];
        gain += gained ? __builtin_popcountll(gained) : 0;
    }
    scratch_spend(cloud->scratch, (uint64_t)6 * cloud->words);
    return gain;
}

struct selection {
    const struct assembly *assembly;
    struct cloud cloud;
    int count;
    struct candidate *candidates;
    uint64_t *covered;
    struct set parts;
};

static void candidates_add(struct selection *selection, const struct table_transition *transition)
{
    const struct cloud *cloud = &selection->cloud;
    const uint64_t **in_piece = SCRATCH_ARRAY(cloud->scratch, const uint64_t *, transition->pieces.count);
    uint64_t *covered = SCRATCH_ZEROS(cloud->scratch, uint64_t, (size_t)transition->pieces.count * cloud->words);
    for (int p = 0; p < transition->pieces.count; p++)
        in_piece[p] = cloud_points_in(cloud, transition->pieces.parts[p]);
    for (int s = 0; s < transition->sources.count; s++) {
        const struct shape *source = transition->sources.parts[s];
        const uint64_t *in_source = cloud_points_in(cloud, source);
        for (int p = 0; p < transition->pieces.count; p++) {
            struct candidate candidate = {source,      transition->pieces.parts[p],        in_source,
                                          in_piece[p], covered + (size_t)p * cloud->words, 0};
            if (shape_boxes_meet(source, candidate.piece, ROUNDING) && candidate_gain(cloud, &candidate, NULL) > 0)
                SCRATCH_PUSH(cloud->scratch, struct candidate, selection->candidates, selection->count, candidate);
        }
    }
}

/*
 * Lazy greedy choice: gains only fall, so a candidate whose last gain is below the best so far is not counted again.
 * Returns NULL if none gains `least_gain` points.
 */
static struct candidate *candidate_best(struct selection *selection, const uint64_t *covered, int least_gain)
{
    struct candidate *best = NULL;
    for (int c = 0; c < selection->count; c++) {
        struct candidate *candidate = &selection->candidates[c];
        if (candidate->gain < least_gain)
            continue;
        candidate->gain = candidate_gain(&selection->cloud, candidate, covered);
        if (candidate->gain >= least_gain) {
            best = candidate;
            least_gain = candidate->gain + 1;
        }
    }
    return best;
}

static void selection_extend(struct selection *selection, const uint64_t *covered, int least_gain, int most_parts)
{
    struct scratch *scratch = selection->cloud.scratch;
    for (int c = 0; c < selection->count; c++)
        selection->candidates[c].gain = selection->cloud.count;
    while (selection->parts.count < most_parts) {
        struct candidate *best = candidate_best(selection, covered, least_gain);
        if (!best)
            return;
        for (int w = 0; w < selection->cloud.words; w++) {
            selection->covered[w] |= best->in_source[w] & best->in_piece[w];
            best->piece_covered[w] |= best->in_source[w] & best->in_piece[w];
        }
        bool exact = true;
        set_add(scratch, &selection->parts, part_cut(scratch, selection->assembly, best->source, best->piece, &exact));
    }
}

/*
 * Chooses the parts of an inner table. Three quarters go to the candidates that cover most new points, up to a quarter
 * to those that cover most within their own piece, and any that are left over to new points again.
 */
static struct set parts_select(struct scratch *scratch, const struct assembly *assembly)
{
    struct selection selection = {assembly, .cloud = {.scratch = scratch, .dim = assembly->dim, .random = {1}}};
    struct cloud *cloud = &selection.cloud;
    cloud_fill(cloud, assembly);
    selection.covered = SCRATCH_ZEROS(scratch, uint64_t, cloud->words);
    for (int w = 0; w < assembly->transition_count; w++)
        candidates_add(&selection, &assembly->transitions[w]);
    int most = assembly->most_parts;
    selection_extend(&selection, selection.covered, 1, most - most / 4);
    /* A part that adds no new point may be the only one in its piece, from which earlier ticks grow a new route. */
    selection_extend(&selection, NULL, 1 + cloud->count / POINTS_PER_LEAST_GAIN,
                     (int)lesser(most, selection.parts.count + ceil(most / 4.0)));
    selection_extend(&selection, selection.covered, 1, most);
    return selection.parts;
}

/* Adds the source's intersections with the pieces to the table. A source within one piece stays a single part. */
static void source_divide(struct scratch *scratch, const struct assembly *assembly, const struct shape *source,
                          struct set pieces, struct table *table)
{
    for (int p = 0; p < pieces.count; p++) {
        if (shape_is_within(scratch, source, pieces.parts[p], 0)) {
            set_add(scratch, &table->set,
                    assembly->exact ? source : part_cut(scratch, assembly, source, pieces.parts[p], &table->exact));
            return;
        }
    }
    for (int p = 0; p < pieces.count; p++)
        set_add(scratch, &table->set, part_cut(scratch, assembly, source, pieces.parts[p], &table->exact));
}

/*
 * In one or two dimensions the whole union is cheap, and its parts join well, so even an inexact table is built in
 * full.
 */
static bool whole_union_is_worthwhile(const struct assembly *assembly)
{
    int64_t pairs = 0;
    for (const struct table_transition *transition = assembly->transitions;
         transition < assembly->transitions + assembly->transition_count; transition++)
        pairs += (int64_t)transition->sources.count * transition->pieces.count;
    if (assembly->dim <= 2)
        return pairs <= (int64_t)PAIRS_PER_2D_PART * assembly->most_parts;
    return pairs <= (assembly->exact ? PAIRS_PER_PART * assembly->most_parts : assembly->most_parts / 4);
}

struct table table_assemble(struct scratch *scratch, const struct assembly *assembly)
{
    if (assembly->most_parts == 0)
        return (struct table){.exact = false};
    if (!whole_union_is_worthwhile(assembly))
        return (struct table){.set = parts_select(scratch, assembly), .exact = false};

    struct table table = {.exact = assembly->exact};
    for (const struct table_transition *transition = assembly->transitions;
         transition < assembly->transitions + assembly->transition_count; transition++)
        for (int s = 0; s < transition->sources.count; s++)
            source_divide(scratch, assembly, transition->sources.parts[s], transition->pieces, &table);
    table.set = set_compact(scratch, table.set, COMPACT_EFFORT);
    if (table.set.count <= assembly->most_parts)
        return table;
    /* The union still has too many parts, so the best of them are chosen. */
    const struct shape *whole = shape_whole(scratch, assembly->dim, false);
    struct assembly rest = *assembly;
    rest.transitions = &(struct table_transition){{1, &whole}, table.set};
    rest.transition_count = 1;
    return (struct table){.set = parts_select(scratch, &rest), .exact = false};
}
