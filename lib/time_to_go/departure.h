/* The first part of a strategy: from whatever the vehicle is doing to states from which its visits can begin. */
#pragma once

#include "lib/time_to_go/mission.h"

struct departure {
    bool is_moving;         /* a steering vehicle goes on without braking; all else comes to rest */
    double ticks;           /* until all that brakes is at rest within the strategy's limits */
    struct state_box rest;  /* the states then; those that drift, and those of a moving vehicle, are as at the start */
    struct state_box swept; /* holds them at all later times until then */
};

/*
 * Returns false if the strategy cannot begin so from every state of the box, at tick `now`. For a moving vehicle, the
 * first leg must still show that its plane is clear.
 */
bool departure_find(struct scratch *scratch, const struct mission *mission, const struct strategy *strategy,
                    const struct state_box *box, int64_t now, bool is_moving, struct departure *departure);

/* Whether the box lies in the region of every invariant of the mask. */
bool invariants_hold(struct scratch *scratch, const struct mission *mission, uint64_t invariants,
                     const struct state_box *box);

/* The ticks that the sides, which are at rest, need to the nearest states in `ranges`. The second also moves them. */
double sides_ticks(const struct mission *mission, const struct strategy *strategy, const struct state_box *box,
                   const struct state_box *ranges);
double sides_move(const struct mission *mission, const struct strategy *strategy, struct state_box *box,
                  const struct state_box *ranges);
