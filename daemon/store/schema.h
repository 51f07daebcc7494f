/* The tables, and their versions. */
#pragma once

#include "daemon/store/db.h"

/*
 * Opens the database for writing, checks it, and creates or upgrades its tables. One of a later release fails with
 * SQLITE_SCHEMA, and is not changed.
 */
bool schema_open(struct db *db, const char *path);

/* Renames a closed database and its log, and writes the new name to `kept`. */
bool schema_set_aside(const char *path, char *kept, size_t size);
