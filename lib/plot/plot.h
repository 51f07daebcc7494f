/* Draws one run of a task as SVG. Keeps no state, so any number of threads may draw at once. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/monitor/monitor.h"

struct plot_sample {
    int64_t tick;
    struct observation observation; /* empty if none came */
};

/* What to show. A zeroed view leaves every choice to the plot. */
struct plot_view {
    int variable_count; /* 1: a state over time; 2: the plane of two states */
    int variables[2];
    bool has_tick;
    int64_t tick; /* the plane shows the sets at this tick; by default the alarm's, or else the end of a long sleep */
};

struct plot_run {
    const struct task *task;
    const char *title;               /* what is shown, such as a vehicle's name; may be NULL */
    const struct plot_sample *polls; /* all that the monitor was given, by rising tick; they are replayed */
    size_t poll_count;
    const struct plot_sample *trace; /* what the vehicle did, between polls too, by rising tick; may be NULL */
    size_t trace_count;
    int64_t end_tick; /* where the trace ends, which is the tick of a verdict that is not final; 0 if unknown */
};

/* Reads "z" or "x,y" into the view's variables. */
bool plot_view_parse(struct plot_view *view, const struct model_spec *model, const char *names, struct error *error);

/*
 * Appends an <svg> element, which is also a whole file: of bounded size, with no script, style sheet or outside
 * reference. `view` may be NULL. Runs the monitor, so it may take long, and must not be called on an event loop. Fails
 * if memory runs out, or if the view has a tick that is outside the run, or has one without being a plane.
 */
bool plot_draw(const struct plot_run *run, const struct plot_view *view, struct buffer *svg, struct error *error);
