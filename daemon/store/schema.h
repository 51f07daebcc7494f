/* The tables, and their versions. */
#pragma once

#include "daemon/store/db.h"

/*
 * Opens the database for writing, checks it, and creates or upgrades its tables. One of a later release fails with
 * SQLITE_SCHEMA, and is not changed.
 */
bool schema_open(struct db *db, const char *path);
