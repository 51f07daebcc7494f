/*
 * Notices when another program deletes, replaces or overwrites the files of the open database, and repairs that. SQLite
 * itself goes on writing to files that have lost their names, and the next start would find none of it.
 */
#pragma once

#include <limits.h>
#include <sys/stat.h>

#include "daemon/store/db.h"

enum {
    DB_FILE_COUNT = 3 /* the write-ahead log, its index, and the database itself */
};

struct db_files {
    struct stat of[DB_FILE_COUNT]; /* zeroed if missing */
};

/* Records the identity of the files at `path`. Call it when a connection has just opened them. */
void db_files_note(struct db_files *files, const char *path);
/* Call it after each use of that connection, so that its own writes are not taken for another program's. */
void db_files_note_writes(struct db_files *files, const char *path);
/* Whether anything else has since deleted, replaced or overwritten one of them. */
bool db_files_changed(const struct db_files *files, const char *path);

/*
 * Writes all that `db` holds to a new database at `path`, and on success closes `db`. If another database has taken
 * that name, it is renamed first, and `kept` gets its new name.
 */
bool db_files_rewrite(const struct db_files *files, const char *path, struct db *db, char kept[PATH_MAX]);
/* Renames a closed database to `path`.`label`-N, and writes that name to `kept`, which is empty on failure. */
bool db_files_set_aside(const char *path, const char *label, char kept[PATH_MAX]);
