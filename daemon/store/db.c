#include "daemon/store/db.h"

#include <assert.h>
#include <stdarg.h>

#include "daemon/base/timing_constants.h"

bool db_fail(struct db *db, int status, const char *message)
{
    if (db->status != SQLITE_OK)
        return false;
    db->status = status;
    return error_set(&db->error, "%s", message);
}

static bool db_check(struct db *db, int status)
{
    return status == SQLITE_OK || db_fail(db, status, sqlite3_errmsg(db->handle));
}

/* SQLITE_ERROR is not among these: it says that a statement was refused, and nothing about the file. */
bool db_is_damaged(const struct db *db)
{
    return db->status == SQLITE_CORRUPT || db->status == SQLITE_NOTADB;
}

bool db_open(struct db *db, const char *path, int flags)
{
    *db = (struct db){0};
    return db_check(db, sqlite3_open_v2(path, &db->handle, flags | SQLITE_OPEN_NOMUTEX, NULL)) &&
           db_check(db, sqlite3_db_config(db->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL)) &&
           db_check(db, sqlite3_busy_timeout(db->handle, STORE_BUSY_MS));
}

void db_close(struct db *db)
{
    for (int i = 0; i < DB_MAX_STATEMENTS; i++)
        sqlite3_finalize(db->prepared[i].statement);
    sqlite3_close(db->handle);
    *db = (struct db){0};
}

void db_recover(struct db *db)
{
    for (int i = 0; i < DB_MAX_STATEMENTS; i++)
        sqlite3_reset(db->prepared[i].statement);
    if (db->handle && !sqlite3_get_autocommit(db->handle))
        sqlite3_exec(db->handle, "ROLLBACK", NULL, NULL, NULL);
    db->status = SQLITE_OK;
}

bool db_copy(struct db *db, const char *path)
{
    struct db copy;
    if (db_open(&copy, path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE)) {
        sqlite3_backup *backup = sqlite3_backup_init(copy.handle, "main", db->handle, "main");
        int status = backup ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(copy.handle);
        sqlite3_backup_finish(backup);
        if (status != SQLITE_DONE)
            db_fail(&copy, status, sqlite3_errstr(status));
    }
    bool copied = copy.status == SQLITE_OK || db_fail(db, copy.status, copy.error.message);
    db_close(&copy);
    return copied;
}

bool db_script(struct db *db, const char *sql)
{
    return db->status == SQLITE_OK && db_check(db, sqlite3_exec(db->handle, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *db_prepare(struct db *db, const char *sql)
{
    int i = 0;
    while (db->prepared[i].sql && db->prepared[i].sql != sql)
        i++;
    assert(i < DB_MAX_STATEMENTS - 1);
    if (!db->prepared[i].sql && db_check(db, sqlite3_prepare_v2(db->handle, sql, -1, &db->prepared[i].statement, NULL)))
        db->prepared[i].sql = sql;
    sqlite3_reset(db->prepared[i].statement);
    return db->prepared[i].statement;
}

static int statement_bind(sqlite3_stmt *statement, int index, char type, va_list *arguments)
{
    if (type == 'i')
        return sqlite3_bind_int64(statement, index, va_arg(*arguments, int64_t));
    if (type == 'd')
        return sqlite3_bind_int(statement, index, va_arg(*arguments, int));
    if (type == 'f')
        return sqlite3_bind_double(statement, index, va_arg(*arguments, double));
    const void *bytes = va_arg(*arguments, const void *);
    if (type == 't')
        return sqlite3_bind_text(statement, index, bytes, -1, SQLITE_STATIC);
    return sqlite3_bind_blob64(statement, index, bytes, va_arg(*arguments, size_t), SQLITE_STATIC);
}

sqlite3_stmt *db_query(struct db *db, const char *sql, const char *types, ...)
{
    sqlite3_stmt *statement = db->status == SQLITE_OK ? db_prepare(db, sql) : NULL;
    va_list arguments;
    va_start(arguments, types);
    for (int i = 0; statement && types[i]; i++)
        if (!db_check(db, statement_bind(statement, i + 1, types[i], &arguments)))
            statement = NULL;
    va_end(arguments);
    return statement;
}

bool db_next(struct db *db, sqlite3_stmt *statement)
{
    if (db->status != SQLITE_OK)
        return false;
    int status = sqlite3_step(statement);
    if (status != SQLITE_ROW && status != SQLITE_DONE)
        db_check(db, status);
    return status == SQLITE_ROW;
}

int64_t db_finish(struct db *db, sqlite3_stmt *statement)
{
    int64_t value = 0;
    while (db_next(db, statement))
        value = sqlite3_column_int64(statement, 0);
    return value;
}

const char *db_text(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

int db_enum(struct db *db, sqlite3_stmt *row, int column, int last)
{
    int64_t value = sqlite3_column_int64(row, column);
    if (value >= 0 && value <= last)
        return (int)value;
    db_fail(db, SQLITE_CORRUPT, "a stored value is out of range");
    return 0;
}
