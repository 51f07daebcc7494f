/* Deletes the oldest history once it is older than `history_days`, or the database holds more than `history_mib`. */
#pragma once

#include "daemon/store/db.h"
#include "lib/config/config.h"

/* Deletes a bounded number of events and batches. Returns true if it deleted any, so that there may be more to do. */
bool store_prune(struct db *db, const struct daemon_spec *limits, int64_t wall_ns);
