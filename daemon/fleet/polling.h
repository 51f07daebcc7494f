/* When an active run polls, repeats a poll, and gives up on one. */
#pragma once

#include "daemon/fleet/state.h"

/* Asks for tick 0 at `at_ns`, and from then on until it is answered. */
void polling_begin(struct fleet *fleet, struct vehicle *vehicle, int64_t at_ns);
void polling_wake(struct fleet *fleet, struct vehicle *vehicle, int64_t now);

/* Goes on after a decision that was not final. */
void polling_resume(struct fleet *fleet, struct vehicle *vehicle);

/* Sends the open poll again at once, if there is one. */
void polling_repeat(struct fleet *fleet, struct vehicle *vehicle);

/* Starts the run's clock from an unasked sample of `time_ns`. The poll of tick 0 stays open for a moment. */
void polling_start_unasked(struct fleet *fleet, struct vehicle *vehicle, int64_t time_ns);

/* Both end the open poll and decide its tick: with this reply, or with what has been gathered. */
void polling_close(struct fleet *fleet, struct vehicle *vehicle, struct step *reply);
void polling_conclude(struct fleet *fleet, struct vehicle *vehicle);

/* Sets the vehicle's wakeup from the state of its poll. */
void polling_arm(struct fleet *fleet, struct vehicle *vehicle);

/* Whether a reply with these variables is all that the vehicle is expected to send. */
bool polling_is_complete(const struct run *run, uint32_t reported);
