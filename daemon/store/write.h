/* Saving a ledger, and forgetting what is past the retention. */
#pragma once

#include "daemon/fleet/ledger.h"
#include "daemon/store/mark.h"

/* In one transaction, which is durable on success. */
bool store_commit(struct db *db, const struct ledger *ledger, const struct mark *mark);

/* Does a bounded share, in one transaction. True if there may be more to do. */
bool store_prune(struct db *db, const struct daemon_spec *limits, int64_t wall_ns);
