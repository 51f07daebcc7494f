/*
 * Writing a union with fewer parts, greedily. Parts inside another part go first, then those that the others cover
 * together, and then two parts are replaced by their join wherever the union covers that. Each step keeps the union the
 * same up to rounding, so running out of work only leaves more parts.
 */
#include "lib/geometry/set.h"

enum {
    ANY_ROWS = 4096,   /* a limit so high that simplifying only drops redundant rows */
    FULL_TRIALS = 300, /* the whole compaction may spend this many times the effort of one coverage test */
};

/* Two parallel lists: each part as it came, and its general form, which containment tests need. */
struct compaction {
    struct set shapes, general; /* an entry of `general` is NULL until it is needed */
    uint64_t last_work;         /* no further test starts once the scratch's work reaches this */
};

static void parts_remove(struct compaction *parts, int index)
{
    parts->shapes.parts[index] = parts->shapes.parts[--parts->shapes.count];
    parts->general.parts[index] = parts->general.parts[--parts->general.count];
}

/* `*general` caches the general form of `outer`, which is made only when the boxes leave the question open. */
static bool part_is_within(struct scratch *scratch, const struct shape *inner, const struct shape *outer,
                           const struct shape **general)
{
    if (!shape_box_is_within(inner, outer))
        return false;
    if (!*general)
        *general = shape_as_general(scratch, outer);
    return shape_is_within(scratch, inner, *general, ROUNDING);
}

/* Adds the shape unless a part holds it, and removes the parts that it holds. */
static void parts_insert(struct scratch *scratch, struct compaction *parts, const struct shape *shape)
{
    scratch_spend(scratch, (uint64_t)4 * parts->shapes.count);
    for (int i = 0; i < parts->shapes.count; i++)
        if (part_is_within(scratch, shape, parts->shapes.parts[i], &parts->general.parts[i]))
            return;
    const struct shape *general = NULL;
    for (int i = parts->shapes.count - 1; i >= 0; i--)
        if (part_is_within(scratch, parts->shapes.parts[i], shape, &general))
            parts_remove(parts, i);
    parts->shapes.parts[parts->shapes.count++] = shape;
    parts->general.parts[parts->general.count++] = general;
}

static struct compaction parts_from_set(struct scratch *scratch, struct set set)
{
    struct compaction parts = {{0, SCRATCH_ARRAY(scratch, const struct shape *, set.count)},
                               {0, SCRATCH_ARRAY(scratch, const struct shape *, set.count)},
                               0};
    for (int i = 0; i < set.count; i++)
        parts_insert(scratch, &parts, set.parts[i]);
    return parts;
}

static void parts_make_general(struct scratch *scratch, struct compaction *parts)
{
    for (int i = 0; i < parts->shapes.count; i++)
        if (!parts->general.parts[i])
            parts->general.parts[i] = shape_as_general(scratch, parts->shapes.parts[i]);
}

struct set set_prune(struct scratch *scratch, struct set set)
{
    return set.count < 2 ? set : parts_from_set(scratch, set).shapes;
}

/* The tolerance is added to each side so that flat boxes can be compared too. */
static double box_volume(const struct shape *shape)
{
    double size = 1;
    for (int i = 0; i < shape->dim; i++)
        size *= shape_high(shape)[i] - shape_low(shape)[i] + TOLERANCE;
    return size;
}

static void parts_swap(struct compaction *parts, int a, int b)
{
    const struct shape *shape = parts->shapes.parts[a];
    const struct shape *general = parts->general.parts[a];
    parts->shapes.parts[a] = parts->shapes.parts[b];
    parts->general.parts[a] = parts->general.parts[b];
    parts->shapes.parts[b] = shape;
    parts->general.parts[b] = general;
}

/*
 * Drops each part that the others cover together. The parts are sorted by size and the small ones are tried first. That
 * also leaves the large ones in front, where look-ups start.
 */
static void parts_drop_covered(struct scratch *scratch, struct compaction *parts, uint64_t effort)
{
    for (int i = 1; i < parts->shapes.count; i++)
        for (int j = i; j > 0 && box_volume(parts->shapes.parts[j]) > box_volume(parts->shapes.parts[j - 1]); j--)
            parts_swap(parts, j, j - 1);
    for (int i = parts->shapes.count - 1; i >= 0 && parts->shapes.count > 2 && scratch->work < parts->last_work; i--) {
        int last = parts->shapes.count - 1;
        parts_swap(parts, i, last);
        if (set_covers(scratch, (struct set){last, parts->general.parts}, parts->shapes.parts[last], ROUNDING * 4,
                       effort))
            parts_remove(parts, last);
        else
            parts_swap(parts, i, last);
    }
}

/* The join of two parts if the union covers it, or else NULL. */
static const struct shape *join_within(struct scratch *scratch, const struct compaction *parts, int a, int b,
                                       uint64_t effort)
{
    if (!shape_boxes_meet(parts->shapes.parts[a], parts->shapes.parts[b], SEAM_WIDTH))
        return NULL;
    struct scratch_mark mark = scratch_mark(scratch);
    bool exact = true;
    const struct shape *join = shape_join(scratch, parts->shapes.parts[a], parts->shapes.parts[b]);
    if (set_covers(scratch, parts->general, join, ROUNDING * 4, effort))
        return shape_simplify(scratch, join, ANY_ROWS, SIDE_OUTER, &exact);
    scratch_release(scratch, mark);
    return NULL;
}

struct set set_compact(struct scratch *scratch, struct set set, uint64_t effort)
{
    if (set.count < 2)
        return set;
    struct compaction parts = parts_from_set(scratch, set);
    parts_make_general(scratch, &parts);
    parts.last_work = scratch->work + FULL_TRIALS * effort;
    parts_drop_covered(scratch, &parts, effort);
    bool joined = false;
    for (int a = 0; a < parts.shapes.count; a++) {
        for (int b = parts.shapes.count - 1; b > a && scratch->work < parts.last_work; b--) {
            const struct shape *join = join_within(scratch, &parts, a, b, effort);
            if (!join)
                continue;
            parts.shapes.parts[a] = join;
            parts.general.parts[a] = shape_as_general(scratch, join);
            parts_remove(&parts, b);
            joined = true;
        }
    }
    if (joined)
        parts_drop_covered(scratch, &parts, effort);
    return parts.shapes;
}
