/*
 * A leg takes a vehicle from any pose of a set to one waypoint: it turns towards the waypoint, if it has a heading, and
 * then goes straight. Each pose gets inputs of its own, and all their paths lie in one tube, which must be free.
 */
#pragma once

#include "lib/motion/motion.h"
#include "lib/motion/moves.h"
#include "lib/routes/clearance.h"

enum travel_kind {
    TRAVEL_ON_AXES,  /* two axes move in step, from rest to rest */
    TRAVEL_PIVOTING, /* turns on the spot, and goes from rest to rest */
    TRAVEL_STEERING, /* turns as tightly as it can, and passes its waypoints at cruising speed */
};

/* One way for a vehicle to get about its plane. */
struct travel {
    enum travel_kind kind;
    const struct motion *motion;
    int plane[2];
    bool stops_at_goals;
    double cruise;                /* steering: the speed that it makes for */
    double acceleration, slowing; /* steering: its sure change in a tick, from below that speed and from above it */
    /* Steering on a fixed radius, past goals: if not 0, the lower speed that it slows to for them, and how surely. */
    double goal_speed, goal_slowing;
};

/* A set of poses. A course is as in heading.h. */
struct pose {
    double centre[2], half_width[2], radius; /* the positions lie both in that box and in that disc */
    double course, spread;                   /* the courses are within `spread` of `course` */
    struct interval speeds;                  /* steering only; the other kinds start from rest */
};

struct leg {
    double ticks;          /* INFINITY if there is no leg */
    double course, spread; /* on arrival */
    double turn;           /* steering: the signed angle that the middle pose turns by, or NAN for the shorter way */
    double speed;          /* steering: the cruising speed, or a lower one from which it can slow for the goal */
};

/* The most that a vehicle travels while it slows from this speed to the one for goals. */
static inline double travel_slowing_length(const struct travel *travel, double speed)
{
    return speed > travel->goal_speed ? ((speed - travel->goal_speed) / travel->goal_slowing + 2) * speed : 0;
}

static inline struct leg leg_none(void)
{
    return (struct leg){.ticks = INFINITY};
}

/* A rough figure, for guessing which of two routes is quicker. */
double travel_top_speed(const struct travel *travel);

struct pose pose_of_box(const struct travel *travel, const struct state_box *box);

/* How far from a waypoint a vehicle can be at the tick at which it counts as there. */
static inline double travel_waypoint_radius(const struct travel *travel, bool is_goal)
{
    if (travel->kind != TRAVEL_STEERING)
        return 0;
    return is_goal && travel->stops_at_goals ? 0
                                             : (travel->cruise + heading_current_speed(&travel->motion->heading)) / 2;
}

struct leg leg_find(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                    const double *to, bool is_goal);
