/* The first ticks by which readings show a formula to be true, and to be false; and those of whole windows. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <sys/param.h>

struct truth_ticks {
    int holds, fails;
};

enum {
    NOT_YET = INT_MAX
};

static const struct truth_ticks TRUTH_UNKNOWN = {NOT_YET, NOT_YET}, TRUTH_TRUE = {0, NOT_YET},
                                TRUTH_FALSE = {NOT_YET, 0};

static inline struct truth_ticks truth_not(struct truth_ticks a)
{
    return (struct truth_ticks){a.fails, a.holds};
}

static inline struct truth_ticks truth_and(struct truth_ticks a, struct truth_ticks b)
{
    return (struct truth_ticks){MAX(a.holds, b.holds), MIN(a.fails, b.fails)};
}

static inline struct truth_ticks truth_or(struct truth_ticks a, struct truth_ticks b)
{
    return (struct truth_ticks){MIN(a.holds, b.holds), MAX(a.fails, b.fails)};
}

/* Consecutive ticks: whether a guard holds at all of them, and a goal at one before which the guard has not failed. */
struct tick_span {
    struct truth_ticks held, reached;
};

static inline struct tick_span tick_span_join(struct tick_span early, struct tick_span late)
{
    return (struct tick_span){truth_and(early.held, late.held),
                              truth_or(early.reached, truth_and(early.held, late.reached))};
}

/* A segment tree of 2 * `count` nodes, whose second half the caller has filled with single ticks. */
static inline void tick_spans_index(struct tick_span *tree, int count)
{
    for (size_t i = (size_t)count - 1; i > 0; i--)
        tree[i] = tick_span_join(tree[2 * i], tree[2 * i + 1]);
}

/* Ticks `first` to `last`, in logarithmic time. */
static inline struct tick_span tick_spans_join(const struct tick_span *tree, int count, int first, int last)
{
    struct tick_span early = {TRUTH_TRUE, TRUTH_FALSE}, late = early;
    for (int low = first + count, high = last + count + 1; low < high; low /= 2, high /= 2) {
        if (low % 2)
            early = tick_span_join(early, tree[low++]);
        if (high % 2)
            late = tick_span_join(tree[--high], late);
    }
    return tick_span_join(early, late);
}
