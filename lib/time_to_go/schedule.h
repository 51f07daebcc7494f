/* The upper bound: an order of visits that a strategy can surely fly, and that meets every deadline. */
#pragma once

#include "lib/time_to_go/departure.h"

/* Ticks count from the start of the run. They are whole numbers, and a vehicle that stops at goals keeps to them. */
struct visit {
    int demand;
    const struct target *target;  /* NULL if the vehicle stays where it came to rest */
    double departure, opens, end; /* when it sets off, when the window opens, and when the visit counts at the latest */
    /* After this visit, those from `cycle_start` on are made `repeats` times more, each `period` later. */
    int cycle_start;
    double repeats, period;
};

struct schedule {
    const struct strategy *strategy;
    struct departure departure;
    struct pose first_pose;
    struct route
        first_route; /* from that pose to the first goal, or else to a hold; its ticks are 0 if none is needed */
    int visit_count;
    struct visit *visits;
    double end;                  /* the last tick that it must cover */
    const struct schedule *next; /* if not NULL, the vehicle rests until `end`, and goes on with this */
};

/*
 * Returns a schedule, in the scratch, that works for every state of the box at every tick from `earliest` to `now`, or
 * NULL if it finds none among `effort` visits. The clocks are those after tick `earliest`, and the schedule serves the
 * worst case of each. A drifting state needs only its range at `now` in the box.
 */
const struct schedule *schedule_find(struct scratch *scratch, const struct mission *mission,
                                     const struct state_box *box, const struct clock *clocks, int64_t earliest,
                                     int64_t now, int effort);

/* The ticks in which a strategy surely gets from the box to one demand's goal, or INFINITY. */
double schedule_ticks_to_goal(struct scratch *scratch, const struct mission *mission, const struct state_box *box,
                              int64_t now, int demand);
