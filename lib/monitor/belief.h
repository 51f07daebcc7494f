/* All that may be true at one tick, as (shape, stage) pairs. Results live in the scratch. */
#pragma once

#include "lib/monitor/task_internal.h"

struct belief_pair {
    const struct shape *shape;
    int stage;
    int earlier_stage;     /* before the last update */
    int origin;            /* the stage at which a sleep began; pairs of different origins are never joined */
    uint8_t missed_region; /* if it has failed: the region that it was last outside */
    bool exact;            /* no step has added states to the shape that cannot really be reached */
};

struct belief {
    int count;
    struct belief_pair *pairs;
};

void belief_add(struct scratch *scratch, struct belief *belief, struct belief_pair pair);

/* How many pairs are at this stage. */
int belief_count_stage(struct belief belief, int stage);

struct update_options {
    uint64_t assumed;              /* required regions that need no test */
    double slack;                  /* by which regions count as larger */
    const struct interval *sample; /* the box that was observed, in the user's units, or NULL */
    bool optimistic; /* only what can be achieved matters: drop failures, and do not cut regions out of shapes */
};

/* Takes the tick's state into account: splits each shape by the stage that follows. */
struct belief belief_update(struct scratch *scratch, const struct task *task, struct belief belief,
                            const struct update_options *update);

/* One tick on, for any inputs, within the state bounds. */
struct belief belief_predict(struct scratch *scratch, const struct task *task, struct belief belief);

/* Fewer pairs for the same states; past `most` for one stage, for more states. */
struct belief belief_reduce(struct scratch *scratch, struct belief belief, int most);

/* Whether every shape is proven to lie in the table of its stage. */
bool belief_is_safe(struct scratch *scratch, const struct task *task, struct belief belief, double slack);

/* A belief as bytes without pointers, 8-aligned. An unpacked belief points into them, and has one origin. */
size_t belief_packed_size(struct belief belief);
void belief_pack(struct belief belief, void *bytes);
struct belief_pair pair_unpack(const void *bytes, size_t *at);
struct belief belief_unpack(struct scratch *scratch, const void *bytes, size_t size);

/* Releases the scratch to `mark`, all but the belief. */
struct belief belief_keep_only(struct scratch *scratch, struct scratch_mark mark, struct belief belief);
