/* The margin of any temporal operator over a run of consecutive ticks, and a segment tree that gives it for any window.
 */
#pragma once

#include <math.h>
#include <stdint.h>

#include "lib/spec/formula.h"

/*
 * Every operator is expressed as an until. `held` is the margin by which its left operand holds at all the ticks.
 * `reached` is that by which its goal holds at one of them, with the left operand holding at each one before. Either is
 * NaN if no tick has a margin for it.
 */
struct margin_span {
    double held, reached;
};

/* `F p` is `true until p`, G uses only `held`, and a release is a negated until of negated operands. */
static inline struct margin_span margin_span_of_tick(enum formula_kind kind, double left, double right)
{
    if (kind == FORMULA_EVENTUALLY || kind == FORMULA_ONCE)
        return (struct margin_span){NAN, left};
    if (kind == FORMULA_RELEASE)
        return (struct margin_span){-left, -right};
    /* U needs its left operand at the goal's tick too. */
    return (struct margin_span){left, kind == FORMULA_UNTIL && left < right ? left : right};
}

/* Joins two adjacent spans, which is associative. fmin() and fmax() pass over a NaN. */
static inline struct margin_span margin_span_join(struct margin_span near, struct margin_span far)
{
    return (struct margin_span){fmin(near.held, far.held),
                                fmax(near.reached, near.held < far.reached ? near.held : far.reached)};
}

/* Builds a tree of 2 * `count` nodes, whose second half the caller has filled with the spans of single ticks. */
static inline void margin_spans_index(struct margin_span *tree, int64_t count)
{
    for (int64_t i = count - 1; i > 0; i--)
        tree[i] = margin_span_join(tree[2 * i], tree[2 * i + 1]);
}

/*
 * Joins the spans `first` to `last`, in logarithmic time. The range may be empty. Joining is not commutative, so the
 * two ends are gathered apart.
 */
static inline struct margin_span margin_spans_join(const struct margin_span *tree, int64_t count, int64_t first,
                                                   int64_t last)
{
    struct margin_span near = {NAN, NAN}, far = near;
    for (int64_t low = first + count, high = last + count + 1; low < high; low /= 2, high /= 2) {
        if (low % 2)
            near = margin_span_join(near, tree[low++]);
        if (high % 2)
            far = margin_span_join(tree[--high], far);
    }
    return margin_span_join(near, far);
}
