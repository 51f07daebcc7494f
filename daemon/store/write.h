/* Saving a ledger. */
#pragma once

#include "daemon/fleet/ledger.h"
#include "daemon/store/mark.h"

/* In one transaction, which is durable on success. */
bool store_commit(struct db *db, const struct ledger *ledger, const struct mark *mark);
