/*
 * Upper bounds on the ticks to each goal of a roadmap: from each station, from each other goal, and from any pose. A
 * destination is the number of a goal, or ROUTE_TO_HOLD. A route reaches a goal only on a course from which the vehicle
 * can go on.
 */
#pragma once

#include "lib/routes/roadmap.h"
#include "lib/routes/steered_leg.h"

enum {
    ROUTE_TO_HOLD = -1 /* to any station from which the vehicle can stay clear for ever, by a hold or by more legs */
};

struct routes {
    struct travel travel;
    const struct clearance *clearance;
    struct roadmap roadmap; /* without the legs of its goals, which only routes_build() needs */
    int goal_count;
    const float *ticks;   /* a row of all stations for each destination, ROUTE_TO_HOLD first */
    const float *between; /* [from * goal_count + to]; from a goal to itself is once round, unless the vehicle stops */
};

/* `clearance` and `base` must outlive the result, which is in `keep`. */
struct routes routes_build(struct scratch *keep, struct scratch *scratch, const struct travel *travel,
                           const struct clearance *clearance, const struct roadmap *base, const double (*goals)[2],
                           int goal_count);

static inline const float *routes_ticks_to(const struct routes *routes, int destination)
{
    return routes->ticks + (size_t)(destination + 1) * routes->roadmap.count * routes->roadmap.sectors;
}

/* The first leg of a route. */
struct route {
    double ticks; /* of the whole route; INFINITY if none was found */
    int waypoint;
    struct leg leg;
};

/* Tries only the most promising waypoints. */
struct route route_from_pose(struct scratch *scratch, const struct routes *routes, const struct pose *pose,
                             int destination);

/* Tries all the other waypoints, and so is no slower than `ticks` or `between` says. */
struct route route_from_station(const struct routes *routes, int station, int destination);
