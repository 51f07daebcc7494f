/* Turns the state of a watch's run into events, and into updates for the store. */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Describes the watch's latest run as it is now. */
struct event watch_describe(const struct fleet *fleet, const struct watch *watch, enum event_kind kind);
/* Appends the event to the ring and to the change set. With a store, readers see it only after fleet_publish(). */
void watch_publish(struct fleet *fleet, struct watch *watch, struct event event);
/* Saves the run's state with no event. */
void watch_save(struct fleet *fleet, const struct watch *watch);
/* Tells the store that the latest run is not to be restored. */
void watch_save_removal(struct fleet *fleet, const struct watch *watch);
