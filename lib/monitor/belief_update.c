/*
 * The update of a belief: each shape is passed down its stage's decision diagram, and split at every region that it
 * straddles. The part that goes inside is cut with the region's outer pieces, and the part that goes outside is what
 * its inner pieces leave. Near a curved edge a state therefore takes both branches, and no history is lost.
 */
#include "lib/monitor/belief.h"

struct update_walk {
    struct scratch *scratch;
    const struct progress *progress;
    const struct update_options *update;
    struct belief_pair pair; /* the one being split */
    struct belief result;
};

static void walk_on(struct update_walk *walk, const struct shape *shape, uint64_t required, int branch);

static void walk_outside(struct update_walk *walk, const struct shape *shape, struct fork fork)
{
    walk->pair.missed_region = (uint8_t)fork.region;
    walk_on(walk, shape, 0, fork.outside);
}

/* Splits the shape at one fork. `required` holds the required regions that are still to be tested on the inside. */
static void walk_through(struct update_walk *walk, const struct shape *shape, struct fork fork, uint64_t required)
{
    const struct region *region = &walk->progress->regions[fork.region];
    double slack = walk->update->slack;
    /*
     * The pieces only approximate a curved edge, include the edge of a negated region, and ignore some edge shifts. So
     * a sample is also tested against the formula itself.
     */
    enum membership membership = MEMBERSHIP_EITHER;
    if (walk->update->sample && (region->negated || !region->exact || region->needs_membership))
        membership = region_membership(region, walk->update->sample);
    if (membership == MEMBERSHIP_OUT ||
        (region->outer.count == 1 && !shape_boxes_meet(shape, region->outer.parts[0], slack + ROUNDING))) {
        walk_outside(walk, shape, fork);
        return;
    }
    struct set outside = {0};
    if (!walk->update->optimistic)
        outside = set_subtract(walk->scratch, shape, region->inner, slack);
    else if (!set_covers(walk->scratch, region->inner, shape, slack, 0))
        outside = (struct set){1, &shape};
    struct set inside = {0};
    for (int i = 0; i < region->outer.count && outside.count > 0; i++)
        set_add(walk->scratch, &inside, shape_intersect(walk->scratch, shape, region->outer.parts[i], slack));
    if (outside.count == 0 || (inside.count > 0 && membership == MEMBERSHIP_IN)) {
        walk_on(walk, shape, required, fork.inside);
        return;
    }
    if (inside.count == 0) {
        walk_outside(walk, shape, fork);
        return;
    }
    walk->pair.exact = walk->pair.exact && region->exact;
    for (int i = 0; i < inside.count; i++)
        walk_on(walk, inside.parts[i], required, fork.inside);
    for (int i = 0; i < outside.count; i++)
        walk_outside(walk, outside.parts[i], fork);
}

/* Tests each required region as a fork whose outside is failure, and then follows the branch. */
static void walk_on(struct update_walk *walk, const struct shape *shape, uint64_t required, int branch)
{
    if (required) {
        walk_through(walk, shape, (struct fork){__builtin_ctzll(required), branch, STAGE_FAILED},
                     required & (required - 1));
    } else if (branch < 0) {
        walk_through(walk, shape, walk->progress->task.forks[~branch], 0);
    } else if (branch != STAGE_FAILED || !walk->update->optimistic) {
        walk->pair.shape = shape;
        walk->pair.stage = branch;
        belief_add(walk->scratch, &walk->result, walk->pair);
    }
}

struct belief belief_update(struct scratch *scratch, const struct task *task, struct belief belief,
                            const struct update_options *update)
{
    struct update_walk walk = {scratch, &task->progress, update, .result = {0}};
    for (const struct belief_pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++) {
        const struct stage *stage = &task->progress.task.stages[pair->stage];
        walk.pair = *pair;
        walk.pair.earlier_stage = pair->stage;
        walk_on(&walk, pair->shape, stage->required & ~update->assumed, stage->next);
    }
    return walk.result;
}
