/* Keeping a belief small. */
#include "lib/monitor/belief.h"

enum {
    FEW_SHAPES = 6, /* up to this many, joining costs more than it saves */
    COMPACT_EFFORT = 20000,
    MOST_JOINED_ROWS = 48,
};

static double box_distance(const struct shape *a, const struct shape *b)
{
    double distance = 0;
    for (int i = 0; i < 2 * a->dim; i++)
        distance += fabs(a->data[i] - b->data[i]);
    return distance;
}

/* Picks `most` shapes that lie far apart, and joins each of the others to the nearest of those. */
static struct set shapes_gather(struct scratch *scratch, struct set shapes, int most)
{
    struct set leaders = {0, SCRATCH_ARRAY(scratch, const struct shape *, most)};
    double *distance = SCRATCH_ARRAY(scratch, double, shapes.count);
    int *leader = SCRATCH_ZEROS(scratch, int, shapes.count);
    for (int furthest = 0; leaders.count < most;) {
        const struct shape *chosen = shapes.parts[furthest];
        scratch_spend(scratch, (uint64_t)shapes.count * 3 * chosen->dim);
        furthest = 0;
        for (int i = 0; i < shapes.count; i++) {
            double to_chosen = box_distance(shapes.parts[i], chosen);
            if (leaders.count == 0 || to_chosen < distance[i]) {
                distance[i] = to_chosen;
                leader[i] = leaders.count;
            }
            furthest = distance[i] > distance[furthest] ? i : furthest;
        }
        leaders.parts[leaders.count++] = chosen;
    }
    for (int i = 0; i < shapes.count; i++) {
        const struct shape **into = &leaders.parts[leader[i]];
        if (*into == shapes.parts[i])
            continue;
        bool exact = true;
        const struct shape *join = shape_join(scratch, *into, shapes.parts[i]);
        *into = shape_simplify(scratch, join, MOST_JOINED_ROWS, SIDE_OUTER, &exact);
        *into = *into ? *into : join;
    }
    return set_prune(scratch, leaders);
}

static bool pairs_are_alike(const struct pair *a, const struct pair *b)
{
    return a->stage == b->stage && a->origin == b->origin;
}

struct belief belief_thin(struct scratch *scratch, struct belief belief, int most)
{
    if (belief.count < 2)
        return belief;
    struct belief thin = {0};
    bool *taken = SCRATCH_ZEROS(scratch, bool, belief.count);
    for (int first = 0; first < belief.count; first++) {
        if (taken[first])
            continue;
        struct pair pair = belief.pairs[first];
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
            shapes = shapes_gather(scratch, shapes, most / 2);
            pair.exact = false;
        }
        for (int i = 0; i < shapes.count; i++) {
            pair.shape = shapes.parts[i];
            belief_add(scratch, &thin, pair);
        }
    }
    return thin;
}
