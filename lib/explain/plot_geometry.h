/* What a monitor believes and predicts, in the user's units, for drawing. Each returns false if memory runs out. */
#pragma once

#include "lib/monitor/monitor.h"

struct extent {
    double low[MAX_STATES], high[MAX_STATES];
};

/* The tick of the monitor's belief: that of its last decision, or an earlier one if it is in doubt and hears nothing.
 */
int64_t view_tick(const struct monitor *monitor);

/* Bounds on the state at that tick and the `count - 1` ticks after it. NaN where there is none. */
bool view_envelope(const struct monitor *monitor, struct workspace *workspace, int count, struct extent *extents);

/* Receives convex outlines, anticlockwise, in the plane of two states. One may be a point or a segment. */
struct outline_sink {
    int over[2];
    void (*draw)(void *context, const double (*points)[2], int count);
    void *context;
};

/* The belief at `tick`, which is the last decision's or later: its shadow on the plane. */
bool view_belief(const struct monitor *monitor, struct workspace *workspace, int64_t tick,
                 const struct outline_sink *sink);

/* The feasible set that goes with that belief, cut through the belief's middle in the other states. May be an inner
 * one. */
bool view_feasible(const struct monitor *monitor, struct workspace *workspace, int64_t tick,
                   const struct outline_sink *sink);

/* The shadow of a formula without time, within the state bounds. Also false if the formula is refused. */
bool view_region(const struct task *task, struct workspace *workspace, const struct formula *formula,
                 const struct outline_sink *sink);
