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
    const struct belief_pair *pair; /* the one being split */
    int missed_region, exact;       /* for the pairs that it is split into */
    struct belief result;
};

static void walk_on(struct update_walk *walk, const struct shape *shape, uint64_t required, int branch);

/* The parts of a shape that take each branch of a fork. */
struct division {
    struct set inside, outside;
};

/* If either set is empty, the whole shape takes the other branch. */
static struct division shape_divide(const struct update_walk *walk, const struct shape *shape,
                                    const struct region *region)
{
    struct scratch *scratch = walk->scratch;
    double slack = walk->update->slack;
    struct division division = {0};
    if (walk->update->optimistic) {
        if (!set_covers(scratch, region->inner, shape, slack, 0))
            set_add(scratch, &division.outside, shape);
    } else if (region->exact && region->inner.count == 1 && shape->planar) {
        /* What is left once the outside has been split off is the inside, and need not be cut again. */
        const struct shape *rest = set_split_off(scratch, shape, region->inner.parts[0], slack, &division.outside);
        if (rest && division.outside.count > 0 && rest->planar) {
            set_add(scratch, &division.inside, rest);
            return division;
        }
        set_add(scratch, &division.outside, rest ? NULL : shape);
    } else {
        division.outside = set_subtract(scratch, shape, region->inner, slack);
    }
    for (int i = 0; i < region->outer.count && division.outside.count > 0; i++)
        set_add(scratch, &division.inside, shape_intersect(scratch, shape, region->outer.parts[i], slack));
    return division;
}

/*
 * Returns the branch that the whole shape takes at a fork. If it takes both, this walks on with each of its parts and
 * returns MEMBERSHIP_EITHER. `required` holds the required regions that are still to be tested on the inside.
 */
static enum membership walk_through(struct update_walk *walk, const struct shape *shape, struct fork fork,
                                    uint64_t required)
{
    const struct region *region = &walk->progress->regions[fork.region];
    /*
     * The pieces only approximate a curved edge, include the edge of a negated region, and ignore some edge shifts. So
     * a sample is also tested against the formula itself.
     */
    enum membership membership = MEMBERSHIP_EITHER;
    if (walk->update->sample && (region->negated || !region->exact || region->needs_membership))
        membership = region_membership(region, walk->update->sample);
    if (membership == MEMBERSHIP_OUT)
        return MEMBERSHIP_OUT;
    struct division division = shape_divide(walk, shape, region);
    if (division.outside.count == 0 || (division.inside.count > 0 && membership == MEMBERSHIP_IN))
        return MEMBERSHIP_IN;
    if (division.inside.count == 0)
        return MEMBERSHIP_OUT;
    walk->exact = walk->exact && region->exact;
    for (int i = 0; i < division.inside.count; i++)
        walk_on(walk, division.inside.parts[i], required, fork.inside);
    for (int i = 0; i < division.outside.count; i++) {
        walk->missed_region = fork.region;
        walk_on(walk, division.outside.parts[i], 0, fork.outside);
    }
    return MEMBERSHIP_EITHER;
}

/* Tests each required region as a fork whose outside is failure, and then follows the branch. */
static void walk_on(struct update_walk *walk, const struct shape *shape, uint64_t required, int branch)
{
    while (required || branch < 0) {
        struct fork fork = required ? (struct fork){__builtin_ctzll(required), branch, STAGE_FAILED}
                                    : walk->progress->task.forks[~branch];
        required &= required - 1;
        struct set outer = walk->progress->regions[fork.region].outer;
        bool is_clear = outer.count == 1 && !shape_boxes_meet(shape, outer.parts[0], walk->update->slack + ROUNDING);
        enum membership membership = is_clear ? MEMBERSHIP_OUT : walk_through(walk, shape, fork, required);
        if (membership == MEMBERSHIP_EITHER)
            return;
        branch = membership == MEMBERSHIP_IN ? fork.inside : fork.outside;
        if (membership == MEMBERSHIP_OUT) {
            walk->missed_region = fork.region;
            required = 0;
        }
    }
    if (branch == STAGE_FAILED && walk->update->optimistic)
        return;
    struct belief *result = &walk->result;
    result->pairs = scratch_grow(walk->scratch, result->pairs, result->count, sizeof *result->pairs);
    result->pairs[result->count++] = (struct belief_pair){
        shape, branch, walk->pair->stage, walk->pair->origin, (uint8_t)walk->missed_region, walk->exact};
}

struct belief belief_update(struct scratch *scratch, const struct task *task, struct belief belief,
                            const struct update_options *update)
{
    struct update_walk walk = {scratch, &task->progress, update, .result = {0}};
    for (walk.pair = belief.pairs; walk.pair < belief.pairs + belief.count; walk.pair++) {
        const struct stage *stage = &task->progress.task.stages[walk.pair->stage];
        walk.missed_region = walk.pair->missed_region;
        walk.exact = walk.pair->exact;
        walk_on(&walk, walk.pair->shape, stage->required & ~update->assumed, stage->next);
    }
    return walk.result;
}
