/*
 * Counts the vehicles in each state. A count goes a slice at a time, so that even a large fleet delays no poll. It is
 * therefore no snapshot: each vehicle is counted as it was when its slice came.
 */
#pragma once

#include "daemon/fleet/fleet.h"

enum {
    WORST_VEHICLES = 20
};

struct fleet_counts {
    int64_t vehicles;
    int64_t phases[RUN_STOPPED + 1];
    int64_t verdicts[VERDICT_COUNT];
    int64_t links[LINK_OK + 1]; /* only the vehicles that are being polled */
    /* The counts above go by each vehicle's worst watch, and these by any of its watches. */
    int64_t uncertain, in_violation, outdated;
    /* The vehicles that most need attention, worst first. They are kept by name, as a reload may free them. */
    struct ranked_vehicle {
        int severity; /* 0 in an unused entry */
        char vehicle[MAX_NAME_BYTES + 1];
    } worst[WORST_VEHICLES];
};

/* How much the vehicle needs attention; 0 if not at all. */
int report_severity(const struct vehicle_report *report);
/*
 * Inserts a vehicle into `worst`, which keeps the `count` highest severities in falling order. Ties keep their order.
 */
void ranking_insert(struct ranked_vehicle *worst, size_t count, int severity, const char *vehicle);
void fleet_counts_add(struct fleet_counts *counts, const struct vehicle_report *report);

/* Starts zeroed. */
struct fleet_counter {
    struct fleet_counts last, partial; /* the last complete count, and the one under way */
    size_t next;                       /* the index of the next vehicle to count */
};

/* Counts one slice. True if that completed a round, which is then in `last`. */
bool fleet_counter_advance(struct fleet_counter *counter, const struct fleet *fleet);
