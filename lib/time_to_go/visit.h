/* The steps of a search for a schedule: how long one more visit takes, and where it leaves the vehicle. */
#pragma once

#include "lib/time_to_go/schedule.h"

enum {
    AT_START = -1 /* the place of a vehicle that has been to no goal of the plane yet */
};

/* The windows that a demand is owed open at each tick from `next` to `last`. With next > last it is met. */
struct owed {
    double next, last;
};

static inline bool owed_is_open(struct owed owed)
{
    return owed.next <= owed.last;
}

/* The situation after some visits. */
struct stopover {
    int place; /* a goal of the routes, or AT_START */
    double tick;
    double sides_ready;   /* when the states off the plane are at rest */
    struct state_box box; /* where they are then, and the vehicle if it stops; drifting states are as at the start */
    struct owed *owed;    /* for each demand */
    const struct stopover *before;
    int visit_count;
    int first_in_cycle; /* the visit count of the earliest stopover that a cycle may return to */
};

/* Which visit a search tries first. */
enum visit_order {
    ORDER_BY_DEADLINE,
    ORDER_BY_NEARNESS,
    ORDER_OF_TOUR,
    ORDER_OF_TOUR_REVERSED,
    ORDER_COUNT,
};

/* A schedule that is being found. The arguments are as for schedule_find(). */
struct schedule_search {
    struct scratch *scratch;
    const struct mission *mission;
    const struct state_box *box;
    const struct clock *clocks; /* NULL if no stay has begun */
    double earliest, now;
    int *effort;         /* how many more visits may be tried */
    int effort_of_order; /* what that starts from for each order; 0 in the search of a later phase */
    enum visit_order order;

    struct schedule schedule;
    const struct owed *first_owed;
    struct route *first_routes; /* to each goal; the ticks are NAN until one is needed */
};

/* Begins the schedule with a departure, and sets `start`, but for its `owed`. Returns false if there is none. */
bool search_depart(struct schedule_search *search, const struct strategy *strategy, bool is_moving,
                   struct stopover *start);

static inline uint64_t demands_open(const struct schedule_search *search, const struct owed *owed)
{
    uint64_t open = 0;
    for (int d = 0; d < search->mission->demands.count; d++)
        open |= (uint64_t)owed_is_open(owed[d]) << d;
    return open;
}

static inline bool search_stops(const struct schedule_search *search)
{
    return search->schedule.strategy->routes.travel.stops_at_goals;
}

/* A cheap guess at the ticks straight to the target. Only the way through the plane from the start is inexact. */
double target_guess_ticks(const struct schedule_search *search, const struct stopover *from,
                          const struct target *target);

/*
 * Fills in the times of a visit whose demand and target are set, and moves `after`, which comes as a copy of `from`.
 * The visit's end is INFINITY if it cannot be made. Nothing that is owed is changed.
 */
void visit_make(struct schedule_search *search, const struct stopover *from, struct stopover *after,
                struct visit *visit);

/* Sets each drifting state of the box to its range over these ticks. */
void drift_apply(const struct schedule_search *search, double first, double last, struct state_box *box);
bool drift_is_within(const struct schedule_search *search, double first, double last, const struct state_box *ranges);
