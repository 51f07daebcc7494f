/* Writes a change set to the database. */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/store/downtime.h"

/* Saves `changes` and `stamp` in one transaction, which is durable on success. After a failure, call db_recover(). */
bool store_commit(struct db *db, const struct change_set *changes, const struct save_stamp *stamp);
