#include "lib/monitor/belief.h"

#include <string.h>

enum {
    MOST_PLANAR_SHAPES = 48, /* for one stage */
    MOST_GENERAL_SHAPES = 16,
    COVER_EFFORT = 1000000,
};

void belief_add(struct scratch *scratch, struct belief *belief, struct pair pair)
{
    if (pair.shape)
        SCRATCH_PUSH(scratch, struct pair, belief->pairs, belief->count, pair);
}

int belief_count_stage(struct belief belief, int stage)
{
    int count = 0;
    for (int i = 0; i < belief.count; i++)
        count += belief.pairs[i].stage == stage;
    return count;
}

struct belief belief_predict(struct scratch *scratch, const struct task *task, struct belief belief)
{
    struct belief next = {0};
    for (int i = 0; i < belief.count; i++) {
        struct pair pair = belief.pairs[i];
        struct set shapes = {0};
        model_forward(scratch, &task->model, pair.shape, &shapes, &pair.exact);
        for (int s = 0; s < shapes.count; s++) {
            pair.shape = shapes.parts[s];
            belief_add(scratch, &next, pair);
        }
    }
    return belief_thin(scratch, next, task->model.frame.planar ? MOST_PLANAR_SHAPES : MOST_GENERAL_SHAPES);
}

bool belief_is_safe(struct scratch *scratch, const struct task *task, struct belief belief, double slack)
{
    for (const struct pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++)
        if (pair->stage != STAGE_DONE &&
            !set_covers(scratch, tables_find(&task->tables, pair->stage)->set, pair->shape, slack, COVER_EFFORT))
            return false;
    return true;
}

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
    for (const struct pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++) {
        struct packed_pair header = {pair->stage, (uint32_t)pair->earlier_stage, pair->missed_region, pair->exact};
        memcpy(at, &header, sizeof header);
        memcpy(at + sizeof header, pair->shape, shape_size(pair->shape));
        at += sizeof header + shape_size(pair->shape);
    }
}

struct pair pair_unpack(const void *bytes, size_t *at)
{
    struct packed_pair header;
    memcpy(&header, (const char *)bytes + *at, sizeof header);
    const struct shape *shape = (const void *)((const char *)bytes + *at + sizeof header);
    *at += sizeof header + shape_size(shape);
    return (struct pair){shape, header.stage, header.earlier_stage, 0, header.missed_region, header.exact};
}

struct belief belief_unpack(struct scratch *scratch, const void *bytes, size_t size)
{
    struct belief belief = {0};
    for (size_t at = 0; at < size;)
        belief_add(scratch, &belief, pair_unpack(bytes, &at));
    return belief;
}

struct belief belief_carry(struct scratch *scratch, struct scratch_mark mark, struct belief belief)
{
    size_t size = belief_packed_size(belief);
    void *bytes = scratch_take(scratch, size);
    belief_pack(belief, bytes);
    scratch_release(scratch, mark);
    return belief_unpack(scratch, scratch_copy(scratch, bytes, size), size);
}
