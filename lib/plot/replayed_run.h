/* Replays a run's polls through a new monitor, and keeps what a plot needs: decisions, predictions and the alarm. */
#pragma once

#include "lib/explain/explain.h"
#include "lib/plot/plot.h"

/*
 * The values that the monitor thought possible for the plotted state at one tick of a sleep (the time between polls).
 */
struct predicted_range {
    int64_t tick;
    double low, high;
    bool opens_sleep; /* this is the tick of the poll with which the sleep begins */
};

struct replayed_run {
    const struct plot_run *run;
    struct workspace *workspace;
    size_t count;               /* of the polls up to the final verdict */
    struct decision *decisions; /* one for each of those polls */
    struct buffer predictions;  /* struct forecast, for each tick of each sleep */
    int64_t last_tick;          /* the last that the polls, the trace or the last sleep reach */
    bool has_alarm;
    size_t alarm;              /* the poll that found the violation, or else at which the run last turned uncertain */
    struct explanation reason; /* for the alarm */
};

/*
 * Also predicts the state `variable` through each sleep, unless that is -1. Returns false if memory runs out. Call
 * replayed_run_free() either way.
 */
bool replayed_run_decide(struct replayed_run *replayed, const struct plot_run *run, int variable);
void replayed_run_free(struct replayed_run *replayed);

/* The middle of the sample's bounds on a state, or NaN if it has none. */
double sample_value(const struct plot_sample *sample, int variable);
