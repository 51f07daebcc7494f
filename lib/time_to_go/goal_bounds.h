/* What the lower bound knows of each goal before any sample: its box, the paths to it, and the ticks from other goals.
 */
#pragma once

#include "lib/motion/box_step.h"
#include "lib/time_to_go/mission.h"

/* Fills in the mission's `least`. */
void goal_bounds_build(const struct mission_job *job);

/* The most that anything changes in one tick within the lasting invariants. */
struct box_change top_rates(const struct mission *mission);

/* The most that a tick adds to the length of the path in the plane. */
double change_travel(const struct mission *mission, const struct box_change *change);

/* The distance between two boxes for a vehicle with a heading, which has one top speed for all directions; else 0. */
double straight_length(const struct mission *mission, const struct state_box *from, const struct state_box *to);

/* The least ticks from one box to another, with a path of at least `length`, at the rates of `most`. */
double ticks_at_rates(const struct mission *mission, const struct state_box *from, const struct state_box *to,
                      double length, const struct box_change *most);
