/*
 * Chooses the inputs of a strategy's moves, tick by tick. A call for the plane returns when its move is over. The
 * states off the plane move meanwhile, towards `side_ranges`. Once the last tick is reached, every call returns at
 * once.
 */
#pragma once

#include "lib/time_to_go/schedule_flight.h"

/* A move of one axis from rest to rest. */
struct axis_move {
    struct pace pace;
    double scale; /* the speed is this times pace_speed() */
    double ticks_done, ticks;
};

struct pilot {
    struct scratch *scratch;
    const struct mission *mission;
    const struct strategy *strategy;
    struct flown_ticks flown; /* the last of them is the present */
    double tick, last_tick;
    struct state_box side_ranges;
    struct axis_move side_moves[MAX_STATES];
};

static inline const double *pilot_state(const struct pilot *pilot)
{
    return pilot->flown.ticks[pilot->flown.count - 1].state;
}

static inline bool pilot_flies(const struct pilot *pilot)
{
    return pilot->tick < pilot->last_tick;
}

/* The course of a vehicle that has a heading, and otherwise 0. */
double pilot_course(const struct pilot *pilot);

/* Whether the states off the plane are at rest within `side_ranges`. */
bool pilot_sides_are_ready(const struct pilot *pilot);

/* Brakes, and then rests until `tick`. */
void pilot_rest(struct pilot *pilot, double tick);

/* `leg` must have been found for `pose`, which holds the present state. */
void pilot_fly_leg(struct pilot *pilot, const struct pose *pose, const struct leg *leg, const double *to, bool is_goal);

void pilot_hold(struct pilot *pilot, enum hold hold, double tick);
