/* The legs and the holds of a vehicle that steers. */
#pragma once

#include "lib/routes/leg.h"

struct leg leg_steering(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                        const double *to, bool is_goal);

/* How a steering vehicle can stay clear for ever without any further leg. */
enum hold {
    HOLD_NONE,
    HOLD_BY_BRAKING,
    HOLD_BY_CIRCLING_RIGHT,
    HOLD_BY_CIRCLING_LEFT,
};

enum hold pose_find_hold(const struct travel *travel, const struct clearance *clearance, const struct pose *pose);
