/* The tightest bounds under which recorded traces are on-model. */
#pragma once

#include "lib/fit/sample_spool.h"

/* What has bounds: states and inputs, numbered as in taylor_model.h, and after them the disturbance of each state. */
enum {
    FIRST_DISTURBANCE = MAX_VARIABLES,
    MAX_QUANTITIES = FIRST_DISTURBANCE + MAX_STATES,
    MAX_OUTLIERS = 3,
};

/* A disturbance is symmetric, and its outliers are all at the high end. */
enum end {
    END_LOW,
    END_HIGH,
};

struct outlier {
    struct trace_tick moment; /* for an input or a disturbance, the step starts here */
    double value;             /* the bound that it needs */
    double without;           /* the bound if neither it nor the outliers before it counted */
};

struct outliers {
    int count;
    struct outlier worst[MAX_OUTLIERS];
};

struct fitted {
    bool kept;              /* the logs say nothing of it, or it is an angle: the configured bounds stand */
    struct interval bounds; /* with the margin, rounded outwards to a few digits */
    struct outliers outliers[2];
};

struct fit {
    struct fitted quantities[MAX_QUANTITIES];
};

/* `margin` is the share by which each range is widened. */
bool fit_run(struct logs *logs, double margin, struct fit *fit, struct error *error);

static inline bool quantity_exists(const struct model_spec *spec, int quantity)
{
    if (quantity >= FIRST_DISTURBANCE)
        return quantity - FIRST_DISTURBANCE < spec->state_count;
    return quantity < MAX_STATES ? quantity < spec->state_count : quantity - MAX_STATES < spec->input_count;
}
