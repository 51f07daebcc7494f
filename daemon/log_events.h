/* Writes the fleet's events to the log. */
#pragma once

#include "daemon/base/log.h"
#include "daemon/events/event_ring.h"

/* Logs the events that have been published after `*logged_seq`, and moves that on to the last of them. */
void log_events(struct log *log, const struct event_ring *events, int64_t *logged_seq);
