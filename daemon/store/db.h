/*
 * A thin wrapper round an SQLite connection, for one thread at a time. Errors are sticky: after the first failure,
 * queries do nothing until db_recover(). So a caller can run a series of statements, and check only at the end.
 */
#pragma once

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"

enum {
    DB_MAX_STATEMENTS = 48 /* must exceed the number of distinct queries on one connection */
};

struct db {
    sqlite3 *handle;
    int status; /* the first failure, as a primary result code; SQLITE_OK if none */
    struct error error;
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[DB_MAX_STATEMENTS]; /* a cache of statements, keyed by the address of their text */
};

/*
 * Call db_close() even if opening fails. Closing does not checkpoint the write-ahead log, so opening and closing alone
 * leave the database file as it is.
 */
bool db_open(struct db *db, const char *path, int flags);
void db_close(struct db *db);

/* Records a failure that the caller has found, unless an earlier one stands. Always returns false. */
bool db_fail(struct db *db, int status, const char *message);
bool db_is_damaged(const struct db *db);
/* Ends all statements, rolls back, and forgets any failure. */
void db_recover(struct db *db);

/* Writes all that is committed to a new file. */
bool db_copy(struct db *db, const char *path);

/* Runs one or more statements that have no parameters, and ignores any rows. */
bool db_script(struct db *db, const char *sql);

/*
 * Returns the statement for `sql` with its parameters bound, or NULL on failure; db_next() and db_finish() accept that
 * NULL. The statement is cached, so `sql` must be static and the same query cannot be in use twice at once. Each letter
 * of `types` describes one parameter. Texts and blobs are not copied, and must last while the statement runs.
 *
 *   i  an int64_t
 *   d  an int
 *   f  a double
 *   t  a string, or NULL
 *   b  a blob, as a pointer and a size_t
 */
sqlite3_stmt *db_query(struct db *db, const char *sql, const char *types, ...);
/* Steps to the next row. Returns false at the end, or on failure. */
bool db_next(struct db *db, sqlite3_stmt *statement);
/* Runs the statement to its end, and returns the first column of its last row, or 0 if there was none. */
int64_t db_finish(struct db *db, sqlite3_stmt *statement);

/* Returns a column as text, which is empty for an SQL NULL. */
const char *db_text(sqlite3_stmt *row, int column);
/* Returns a column that must lie between 0 and `last`. Any other value marks the database as damaged, and gives 0. */
int db_enum(struct db *db, sqlite3_stmt *row, int column, int last);
