/* Finds bounds on a model's states, inputs and disturbances under which recorded traces obey the model. */
#pragma once

#include "lib/fit/sample_spool.h"

/*
 * A quantity is anything that has bounds. States and inputs are numbered as in taylor_model.h, and after them comes
 * the disturbance of each state.
 */
enum {
    FIRST_DISTURBANCE = MAX_VARIABLES,
    MAX_QUANTITIES = FIRST_DISTURBANCE + MAX_STATES,
    MAX_OUTLIERS = 3,
};

/* One end of a bound. A disturbance is symmetric, and its outliers are all at the high end. */
enum end {
    END_LOW,
    END_HIGH,
};

/* A tick that determines one end of a bound. The values are before the margin is added. */
struct outlier {
    struct trace_tick moment; /* for an input or a disturbance, the step starts here */
    double value;             /* the bound that this tick needs */
    double without;           /* the bound if neither this outlier nor those before it counted */
};

struct outliers {
    int count;
    struct outlier worst[MAX_OUTLIERS]; /* the most extreme first */
};

/* The result for one quantity. */
struct fitted {
    bool kept;              /* the configured bounds stand: the logs did not move them, or the quantity is an angle */
    struct interval bounds; /* with the margin, rounded outwards to a few digits */
    struct outliers outliers[2]; /* indexed by enum end */
    bool is_configured_brake[2]; /* that end is the configured one, since the vehicle could not stop otherwise */
    bool is_room_to_stop[2];     /* that end was moved out so that the vehicle can stop after a trace's last tick */
    bool is_mirrored;            /* the range is the same either way from zero */
    int twin;                    /* the quantity on the other horizontal axis that shares its bounds, or itself */
};

struct fit {
    struct fitted quantities[MAX_QUANTITIES];
};

/* Fits the bounds of the model `logs->spec`. `margin` is the share by which each range is widened about its middle. */
bool fit_run(struct sample_spool *logs, double margin, struct fit *fit, struct error *error);

static inline bool quantity_exists(const struct model_spec *spec, int quantity)
{
    if (quantity >= FIRST_DISTURBANCE)
        return quantity - FIRST_DISTURBANCE < spec->state_count;
    return quantity < MAX_STATES ? quantity < spec->state_count : quantity - MAX_STATES < spec->input_count;
}
