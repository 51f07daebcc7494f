/* Forgetting what is past the retention. */
#pragma once

#include "daemon/store/db.h"
#include "lib/config/config.h"

/* Does a bounded share, in one transaction. True if there may be more to do. */
bool store_prune(struct db *db, const struct daemon_spec *limits, int64_t wall_ns);
