/*
 * What a monitor believes and predicts, in the user's units, for drawing. The functions that return bool return false
 * if memory runs out.
 */
#pragma once

#include "lib/monitor/monitor.h"

struct state_ranges {
    double low[MAX_STATES], high[MAX_STATES];
};

/*
 * Returns the tick of the monitor's belief. That is the tick of its last decision, or an earlier one if the monitor is
 * in doubt and has had no sample since.
 */
int64_t plot_geometry_tick(const struct monitor *monitor);

/* Fills in bounds on the state at plot_geometry_tick() and the `count - 1` ticks after it, or NaN where nothing is
 * predicted. */
bool plot_geometry_envelope(const struct monitor *monitor, struct workspace *workspace, int count,
                            struct state_ranges *extents);

/* Receives convex outlines, anticlockwise, in the plane of two states. One may be a point or a segment. */
struct outline_sink {
    int over[2]; /* the states along x and y */
    void (*draw)(void *context, const double (*points)[2], int count);
    void *context;
};

/* Draws the projection on the plane of the belief at `tick`, which is plot_geometry_tick() or later. */
bool plot_geometry_belief(const struct monitor *monitor, struct workspace *workspace, int64_t tick,
                          const struct outline_sink *sink);

/*
 * Draws a slice of the table that goes with the belief at `tick`, with the other states fixed at the belief's middle.
 * An inner table shows only some of the feasible states, and a mission has no table to draw.
 */
bool plot_geometry_feasible(const struct monitor *monitor, struct workspace *workspace, int64_t tick,
                            const struct outline_sink *sink);

/* Draws the projection of a formula without time, within the state bounds. Also returns false if it is refused. */
bool plot_geometry_region(const struct task *task, struct workspace *workspace, const struct formula *formula,
                          const struct outline_sink *sink);
