/* How many vehicles are in each state, counted a slice at a time so that no fleet is large enough to delay a poll. */
#pragma once

#include "daemon/fleet/fleet.h"

enum {
    WORST_VEHICLES = 20
};

struct fleet_counts {
    int64_t vehicles;
    int64_t phases[RUN_STOPPED + 1];
    int64_t verdicts[VERDICT_COUNT];
    int64_t links[LINK_OK + 1]; /* of vehicles with a run under way */
    /* Those that most need attention, the worst first. By name, as a vehicle may go while the count is under way. */
    struct ranked_vehicle {
        int severity; /* 0 in a free place */
        char vehicle[MAX_NAME_BYTES + 1];
    } worst[WORST_VEHICLES];
};

/* How much the vehicle needs attention; 0 if not at all. */
int report_severity(const struct vehicle_report *report);
/* Keeps the `count` gravest in order, and the earlier among equals. */
void ranking_insert(struct ranked_vehicle *worst, size_t count, int severity, const char *vehicle);
void fleet_counts_add(struct fleet_counts *count, const struct vehicle_report *report);

/* Starts zeroed. */
struct fleet_counter {
    struct fleet_counts last, partial;
    size_t next;
};

/* Counts one slice. True if that completed a round, which is then in `last`. */
bool fleet_counter_advance(struct fleet_counter *counter, const struct fleet *fleet);
