/*
 * Lets the runs of one vehicle share its link. Runs of the same step have their ticks at the same times, so when
 * several are due together one poll serves them all. The reply goes to every run, and the vehicle sleeps until the
 * first is due.
 */
#pragma once

#include "daemon/fleet/fleet_internal.h"

/* Returns the origin of a running run of the same vehicle and step as the watch's live run, or NEVER. */
int64_t shared_polls_find_origin(const struct watch *watch);
/* Returns the first time from `time_ns` on at which a run that the watch begins should have its tick 0. */
int64_t shared_polls_first_tick(const struct watch *watch, int64_t time_ns);

enum poll_delivery shared_polls_send_poll(struct fleet *fleet, struct watch *watch, int64_t tick);
void shared_polls_send_sleep(struct fleet *fleet, struct watch *watch, int64_t sleep_ms);
/* Sends a notice in the name of the watch's live run. */
enum delivery watch_send(struct fleet *fleet, struct watch *watch, struct notice notice);
