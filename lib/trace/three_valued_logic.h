/*
 * Three-valued logic for evaluating a formula on a trace that has been read only in part. A value records when the
 * readings settle it, as well as how. A conjunction is known to hold once both sides are, and to fail once either is,
 * so the connectives are minima and maxima of ticks.
 */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <sys/param.h>

/* The first tick by which the readings show a formula to be true, and to be false. At least one is NOT_YET. */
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

/*
 * The truth of an until over a run of consecutive ticks. `held` is whether its left operand holds at all of them.
 * `reached` is whether its goal holds at one of them, with the left operand holding at each of them before that.
 */
struct tick_span {
    struct truth_ticks held, reached;
};

/* Joins two adjacent spans. This is associative, so a segment tree can give the span of any window. */
static inline struct tick_span tick_span_join(struct tick_span early, struct tick_span late)
{
    return (struct tick_span){truth_and(early.held, late.held),
                              truth_or(early.reached, truth_and(early.held, late.reached))};
}

/*
 * Builds a segment tree of 2 * `count` nodes, whose second half the caller has filled with the spans of single ticks.
 */
static inline void tick_spans_index(struct tick_span *tree, int count)
{
    for (size_t i = (size_t)count - 1; i > 0; i--)
        tree[i] = tick_span_join(tree[2 * i], tree[2 * i + 1]);
}

/*
 * The span of ticks `first` to `last`, in logarithmic time. The range may be empty. Joining is not commutative, so the
 * two ends are gathered apart.
 */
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
