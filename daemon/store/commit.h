/* Saving a change set. */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/store/downtime.h"

/* In one transaction, which is durable on success. */
bool store_commit(struct db *db, const struct change_set *changes, const struct save_stamp *stamp);
