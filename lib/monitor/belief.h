/*
 * A belief is all that may be true at one tick, as a list of (shape, stage) pairs. Each pair says that the vehicle may
 * be at any state of the shape, with the task at that stage.
 *
 * At each tick a belief is first predicted, then refined by any sample, and then updated. Before the update, its stages
 * have not yet taken that tick's state into account. An operation may add states, but loses none that is possible
 * unless it says so. Results live in the scratch.
 */
#pragma once

#include "lib/monitor/task_internal.h"

struct belief_pair {
    const struct shape *shape;
    int stage;
    int earlier_stage;     /* the stage before the last update */
    int origin;            /* the stage at which a sleep began; pairs of different origins are never joined */
    uint8_t missed_region; /* if the stage is STAGE_FAILED: the region that the shape was last found outside */
    bool exact;            /* no step has added states to the shape that cannot really be reached */
};

struct belief {
    int count;
    struct belief_pair *pairs;
    const struct clock *clocks; /* of a mission; see box_belief.h. The functions here ignore them and give none */
};

/* Does nothing if the pair's shape is NULL, which is the empty one. */
void belief_add(struct scratch *scratch, struct belief *belief, struct belief_pair pair);

/* How many pairs are at this stage. */
int belief_count_stage(struct belief belief, int stage);

struct update_options {
    uint64_t assumed;              /* required regions that the states are known to be in, and so need no test */
    double slack;                  /* the distance by which regions count as larger */
    const struct interval *sample; /* the box that was observed, in the user's units, or NULL */
    /*
     * Keeps only what can be achieved: failed pairs are dropped, and a shape takes the outside branch of a fork whole,
     * without the region cut out of it. This makes no lost task look possible, since being in a region never hurts.
     */
    bool optimistic;
};

/* Takes the tick's state into account: splits each shape by the stage that follows. */
struct belief belief_update(struct scratch *scratch, const struct task *task, struct belief belief,
                            const struct update_options *update);

/* Moves each shape one tick on, under all inputs and disturbances, and cuts it to the state bounds. */
struct belief belief_predict(struct scratch *scratch, const struct task *task, struct belief belief);

/*
 * Describes the same states with fewer pairs. If more than `most` shapes remain for one stage and origin, they are
 * joined into larger ones, which adds states.
 */
struct belief belief_reduce(struct scratch *scratch, struct belief belief, int most);

/* Whether every shape is proven to lie in the table of its stage. The belief must not be updated for its tick yet. */
bool belief_is_safe(struct scratch *scratch, const struct task *task, struct belief belief, double slack);

/*
 * A packed belief has no pointers, and its bytes must be 8-aligned. The shapes of an unpacked belief point into those
 * bytes. Origins are not kept, and unpack as 0.
 */
size_t belief_packed_size(struct belief belief);
void belief_pack(struct belief belief, void *bytes);
struct belief_pair pair_unpack(const void *bytes, size_t *at);
struct belief belief_unpack(struct scratch *scratch, const void *bytes, size_t size);

/* Releases the scratch to `mark`, and returns a copy of the belief that survives. Origins are lost, as in packing. */
struct belief belief_keep_only(struct scratch *scratch, struct scratch_mark mark, struct belief belief);
