/* A connection to the database, for one thread at a time. After a failure, calls do nothing until db_recover(). */
#pragma once

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"

enum {
    DB_MAX_STATEMENTS = 48
};

struct db {
    sqlite3 *handle;
    int status; /* the first failure, as a primary result code; SQLITE_OK if none */
    struct error error;
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[DB_MAX_STATEMENTS];
};

/* Opening and closing alone leave the file as it is. Close it even if opening fails. */
bool db_open(struct db *db, const char *path, int flags);
void db_close(struct db *db);

/* Records a failure of our own finding. Returns false. */
bool db_fail(struct db *db, int status, const char *message);
bool db_is_damaged(const struct db *db);
/* Ends all statements, rolls back, and forgets any failure. */
void db_recover(struct db *db);

/* Writes all that is committed to a new file. */
bool db_copy(struct db *db, const char *path);

bool db_script(struct db *db, const char *sql);

/*
 * Binds a statement, which is prepared once: `sql` must be static. Each letter of `types` takes arguments, which must
 * outlive the steps: i an int64_t, d an int, f a double, t a text or NULL, b a pointer and a size_t. NULL on failure.
 */
sqlite3_stmt *db_query(struct db *db, const char *sql, const char *types, ...);
/* True while there is a row. */
bool db_next(struct db *db, sqlite3_stmt *statement);
/* Runs it to its end, and returns the first column of its last row, or 0. */
int64_t db_finish(struct db *db, sqlite3_stmt *statement);

/* A column as a text, never NULL; or as a number from 0 to `last`, where any other is damage. */
const char *db_text(sqlite3_stmt *row, int column);
int db_choice(struct db *db, sqlite3_stmt *row, int column, int last);
