/* What the monitor made of a run's polls. */
#pragma once

#include "lib/explain/explain.h"
#include "lib/plot/plot.h"

struct predicted_range {
    int64_t tick;
    double low, high;
    bool opens_sleep;
};

struct replayed_run {
    const struct plot_run *run;
    struct workspace *workspace;
    size_t count;               /* the polls up to the final verdict */
    struct decision *decisions; /* one for each */
    struct buffer predictions;  /* struct forecast, for each tick of each sleep */
    int64_t last_tick;          /* of the polls, the trace and the last sleep */
    bool has_alarm;
    size_t alarm; /* the poll that found the violation, or else at which the run last turned uncertain */
    struct explanation reason;
};

/* Forecasts the state `variable`, unless that is -1. Returns false if memory runs out. Free the replayed run either
 * way. */
bool replayed_run_decide(struct replayed_run *replayed, const struct plot_run *run, int variable);
void replayed_run_free(struct replayed_run *replayed);

/* The middle of what a sample says of a state, or NaN. */
double sample_value(const struct plot_sample *sample, int variable);
