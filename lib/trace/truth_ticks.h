/* The first ticks by which readings show a formula to be true, and to be false; and those of whole windows. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <sys/param.h>

struct shown {
    int holds, fails;
};

enum {
    UNSHOWN = INT_MAX
};

static const struct shown SHOWN_OPEN = {UNSHOWN, UNSHOWN}, SHOWN_TRUE = {0, UNSHOWN}, SHOWN_FALSE = {UNSHOWN, 0};

static inline struct shown shown_not(struct shown a)
{
    return (struct shown){a.fails, a.holds};
}

static inline struct shown shown_and(struct shown a, struct shown b)
{
    return (struct shown){MAX(a.holds, b.holds), MIN(a.fails, b.fails)};
}

static inline struct shown shown_or(struct shown a, struct shown b)
{
    return (struct shown){MIN(a.holds, b.holds), MAX(a.fails, b.fails)};
}

/* Consecutive ticks: whether a guard holds at all of them, and a goal at one before which the guard has not failed. */
struct tick_span {
    struct shown guarded, reached;
};

static inline struct tick_span tick_span_join(struct tick_span early, struct tick_span late)
{
    return (struct tick_span){shown_and(early.guarded, late.guarded),
                              shown_or(early.reached, shown_and(early.guarded, late.reached))};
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
    struct tick_span early = {SHOWN_TRUE, SHOWN_FALSE}, late = early;
    for (int low = first + count, high = last + count + 1; low < high; low /= 2, high /= 2) {
        if (low % 2)
            early = tick_span_join(early, tree[low++]);
        if (high % 2)
            late = tick_span_join(tree[--high], late);
    }
    return tick_span_join(early, late);
}
