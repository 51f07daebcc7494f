/* The database's tables, and the upgrades from one version of them to the next. */
#pragma once

#include "daemon/store/db.h"

/*
 * Opens the database for writing, checks its integrity, and creates or upgrades its tables. A database from a later
 * release fails with SQLITE_SCHEMA, and is not changed.
 */
bool schema_open(struct db *db, const char *path);
