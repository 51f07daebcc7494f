/* Chooses the places in each goal that a strategy goes to. */
#pragma once

#include "lib/time_to_go/mission.h"

/* The points in the plane of the targets that have one, in the order of their `goal`. */
struct goal_points {
    int count;
    double (*at)[2];
};

/* Fills in the strategy's targets. `clearance` is NULL if the mission has no plane. The points are in the scratch. */
struct goal_points targets_find(const struct mission_job *job, struct strategy *strategy,
                                const struct clearance *clearance);

/* The whole numbers within an interval. */
static inline struct interval signal_values(struct interval range)
{
    return (struct interval){ceil(range.low - TOLERANCE), floor(range.high + TOLERANCE)};
}
