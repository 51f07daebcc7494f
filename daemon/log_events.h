/* Writes the fleet's events to the log. */
#pragma once

#include "daemon/fleet/journal.h"
#include "daemon/log.h"

/* Logs the events that have been published after `*logged_seq`, and moves that on to the last of them. */
void log_events(struct log *log, const struct journal *journal, int64_t *logged_seq);
