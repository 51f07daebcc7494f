/* Predicting, packing and reducing beliefs. The update is in belief_update.c. */
#include "lib/monitor/belief.h"

#include <string.h>

#include "lib/monitor/pair_safety.h"

enum {
    MAX_PLANAR_SHAPES = 48, /* in a prediction, for one stage and origin */
    MAX_GENERAL_SHAPES = 16,
    FEW_SHAPES = 6, /* up to this many, joining costs more than it saves */
    COMPACT_EFFORT = 20000,
    MAX_JOINED_ROWS = 48,
};

void belief_add(struct scratch *scratch, struct belief *belief, struct belief_pair pair)
{
    if (pair.shape)
        SCRATCH_PUSH(scratch, struct belief_pair, belief->pairs, belief->count, pair);
}

int belief_count_stage(struct belief belief, int stage)
{
    int count = 0;
    for (int i = 0; i < belief.count; i++)
        count += belief.pairs[i].stage == stage;
    return count;
}

static bool pairs_are_alike(const struct belief_pair *a, const struct belief_pair *b)
{
    return a->stage == b->stage && a->origin == b->origin;
}

/* Whether belief_reduce() has nothing to do. False may also mean that there are too many pairs for a quick look. */
static bool pairs_all_differ(struct belief belief)
{
    bool differ = belief.count <= FEW_SHAPES;
    for (int i = 1; i < belief.count && differ; i++)
        for (int j = 0; j < i; j++)
            differ &= !pairs_are_alike(&belief.pairs[i], &belief.pairs[j]);
    return differ;
}

static NEVER_INLINE void pair_predict(struct scratch *scratch, const struct model *model, struct belief_pair pair,
                                      struct belief *next)
{
    struct set shapes = {0};
    model_forward(scratch, model, pair.shape, &shapes, &pair.exact);
    for (int s = 0; s < shapes.count; s++) {
        pair.shape = shapes.parts[s];
        belief_add(scratch, next, pair);
    }
}

struct belief belief_predict(struct scratch *scratch, const struct task *task, struct belief belief)
{
    const struct model *model = &task->model;
    struct belief next = {0};
    for (const struct belief_pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++) {
        if (!model->has_separate_planes || !pair->shape->planar) {
            pair_predict(scratch, model, *pair, &next);
            continue;
        }
        next.pairs = scratch_grow(scratch, next.pairs, next.count, sizeof *pair);
        struct belief_pair *image = &next.pairs[next.count];
        *image = (struct belief_pair){NULL,         pair->stage,         pair->earlier_stage,
                                      pair->origin, pair->missed_region, pair->exact};
        image->shape = planar_image(scratch, pair->shape, model->planes, &image->exact);
        next.count += image->shape != NULL;
    }
    if (next.count < 2 || pairs_all_differ(next))
        return next;
    return belief_reduce(scratch, next, model->frame.planar ? MAX_PLANAR_SHAPES : MAX_GENERAL_SHAPES);
}

bool belief_is_safe(struct scratch *scratch, const struct task *task, struct belief belief, double slack)
{
    for (const struct belief_pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++)
        if (!pair_is_safe(scratch, task, pair, slack))
            return false;
    return true;
}

/* The header before each packed shape. Its 8 bytes keep the shape's doubles aligned. */
struct packed_pair {
    int32_t stage;
    uint32_t earlier_stage : 24;
    uint32_t missed_region : 7;
    uint32_t exact : 1;
};

size_t belief_packed_size(struct belief belief)
{
    size_t size = 0;
    for (int i = 0; i < belief.count; i++)
        size += sizeof(struct packed_pair) + shape_size(belief.pairs[i].shape);
    return size;
}

void belief_pack(struct belief belief, void *bytes)
{
    char *at = bytes;
    for (const struct belief_pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++) {
        struct packed_pair header = {pair->stage, (uint32_t)pair->earlier_stage, pair->missed_region, pair->exact};
        memcpy(at, &header, sizeof header);
        memcpy(at + sizeof header, pair->shape, shape_size(pair->shape));
        at += sizeof header + shape_size(pair->shape);
    }
}

struct belief_pair pair_unpack(const void *bytes, size_t *at)
{
    struct packed_pair header;
    memcpy(&header, (const char *)bytes + *at, sizeof header);
    const struct shape *shape = (const void *)((const char *)bytes + *at + sizeof header);
    *at += sizeof header + shape_size(shape);
    return (struct belief_pair){shape, header.stage, header.earlier_stage, 0, header.missed_region, header.exact};
}

struct belief belief_unpack(struct scratch *scratch, const void *bytes, size_t size)
{
    struct belief belief = {0};
    for (size_t at = 0; at < size;) {
        belief.pairs = scratch_grow(scratch, belief.pairs, belief.count, sizeof *belief.pairs);
        belief.pairs[belief.count++] = pair_unpack(bytes, &at);
    }
    return belief;
}

struct belief belief_keep_only(struct scratch *scratch, struct scratch_mark mark, struct belief belief)
{
    size_t size = belief_packed_size(belief);
    void *bytes = scratch_take(scratch, size);
    belief_pack(belief, bytes);
    scratch_release(scratch, mark);
    /* Released bytes stay readable until they are taken again, and scratch_copy() allows the two to overlap. */
    return belief_unpack(scratch, scratch_copy(scratch, bytes, size), size);
}

/* Sums the distances between the matching sides of two bounding boxes. */
static double box_distance(const struct shape *a, const struct shape *b)
{
    double distance = 0;
    for (int i = 0; i < 2 * a->dim; i++)
        distance += fabs(a->data[i] - b->data[i]);
    return distance;
}

/*
 * Farthest-point clustering: picks `most` shapes that lie far apart, and joins each of the others to the nearest of
 * those. The result holds every state of the input.
 */
static struct set shapes_cluster(struct scratch *scratch, struct set shapes, int most)
{
    struct set clusters = {0, SCRATCH_ARRAY(scratch, const struct shape *, most)};
    double *distance = SCRATCH_ARRAY(scratch, double, shapes.count);
    int *cluster_of = SCRATCH_ZEROS(scratch, int, shapes.count);
    for (int furthest = 0; clusters.count < most;) {
        const struct shape *chosen = shapes.parts[furthest];
        scratch_spend(scratch, (uint64_t)shapes.count * 3 * chosen->dim);
        furthest = 0;
        for (int i = 0; i < shapes.count; i++) {
            double to_chosen = box_distance(shapes.parts[i], chosen);
            if (clusters.count == 0 || to_chosen < distance[i]) {
                distance[i] = to_chosen;
                cluster_of[i] = clusters.count;
            }
            furthest = distance[i] > distance[furthest] ? i : furthest;
        }
        clusters.parts[clusters.count++] = chosen;
    }
    for (int i = 0; i < shapes.count; i++) {
        const struct shape **into = &clusters.parts[cluster_of[i]];
        if (*into == shapes.parts[i])
            continue;
        bool exact = true;
        const struct shape *join = shape_join(scratch, *into, shapes.parts[i]);
        *into = shape_simplify(scratch, join, MAX_JOINED_ROWS, SIDE_OUTER, &exact);
        *into = *into ? *into : join;
    }
    return set_prune(scratch, clusters);
}

struct belief belief_reduce(struct scratch *scratch, struct belief belief, int most)
{
    if (belief.count < 2)
        return belief;
    struct belief reduced = {0};
    bool *taken = SCRATCH_ZEROS(scratch, bool, belief.count);
    for (int first = 0; first < belief.count; first++) {
        if (taken[first])
            continue;
        struct belief_pair pair = belief.pairs[first];
        struct set shapes = {0};
        scratch_spend(scratch, (uint64_t)belief.count);
        for (int i = first; i < belief.count; i++) {
            if (!pairs_are_alike(&belief.pairs[i], &pair))
                continue;
            taken[i] = true;
            pair.exact = pair.exact && belief.pairs[i].exact;
            set_add(scratch, &shapes, belief.pairs[i].shape);
        }
        shapes = set_prune(scratch, shapes);
        if (shapes.count > FEW_SHAPES && pair.shape->dim <= 2)
            shapes = set_compact(scratch, shapes, COMPACT_EFFORT);
        if (shapes.count > most) {
            shapes = shapes_cluster(scratch, shapes, most / 2);
            pair.exact = false;
        }
        for (int i = 0; i < shapes.count; i++) {
            pair.shape = shapes.parts[i];
            belief_add(scratch, &reduced, pair);
        }
    }
    return reduced;
}
