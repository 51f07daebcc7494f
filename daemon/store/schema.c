/*
 * The tables are a stored format, so their names and columns stay as they are.
 *
 *   mark      One row, the `struct save_stamp` of the last transaction: the last event's number, the boot, and the
 *             clocks. The next start numbers its events from it, and works out the downtime.
 *   configs   The text of all files of each config that a stored run began under, once for each hash. Keys are not
 *             stored.
 *   runs      One row for each run, whose id is the number of its first event. `latest` marks the run that a restart
 *             restores for its watch. `origin_ns` is on the steady clock of downtime.h, and the other times are on
 *             the wall clock. A long run also has its last checkpoint, with the off-model count at that time.
 *             `parameters` are those that a command gave. `task_hash` saves reading the stored config again, and is
 *             empty unless the task is one of the vehicle's own. A run whose alarm began an incident has that
 *             incident's times and worst excess.
 *   events    One row for each event. `variable` and `excess` describe an off-model sample, and `ending` is an enum
 *             run_ending.
 *   batches   The packed samples of all runs, in one row for each transaction that had any. `seq` is the number of the
 *             last event at that time.
 *   remnants  Packed samples, one in a row, that retention has moved out of a deleted batch because their run is still
 *             kept. They go with their run, or at its next checkpoint.
 */
#include "daemon/store/schema.h"

#include "daemon/events/event.h"

_Static_assert(RUN_STARTING == 1 && RUN_STOPPED == 4 && VERDICT_VIOLATED == 3 && VERDICT_INCONCLUSIVE == 5 &&
                   LINK_OK == 2 && EVENT_RECOVERED == 6 && ENDING_PAST_DOUBT == 7,
               "these numbers are stored");

/* Script n leads from version n, which is kept in `user_version`, to the next. None may change once released. */
static const char *const upgrades[] = {
    "CREATE TABLE mark (id INTEGER PRIMARY KEY CHECK (id = 1), seq INTEGER, boot TEXT, uptime_ns INTEGER,"
    "  steady_ns INTEGER, wall_ns INTEGER);"
    "CREATE TABLE configs (id INTEGER PRIMARY KEY, hash BLOB UNIQUE, sources BLOB);"
    "CREATE TABLE runs (id INTEGER PRIMARY KEY, token TEXT, vehicle TEXT, task TEXT, config INTEGER, latest INTEGER,"
    "  phase INTEGER, verdict INTEGER, tick INTEGER, polls INTEGER, origin_ns INTEGER, started_ns INTEGER,"
    "  changed_ns INTEGER, last_seq INTEGER, checkpoint BLOB);"
    "CREATE INDEX runs_latest ON runs (vehicle) WHERE latest;"
    "CREATE INDEX runs_past ON runs (last_seq) WHERE NOT latest;"
    "CREATE INDEX runs_config ON runs (config);"
    "CREATE TABLE events (seq INTEGER PRIMARY KEY, time_ns INTEGER, kind INTEGER, run INTEGER, verdict INTEGER,"
    "  tick INTEGER, polls INTEGER, link INTEGER, variable TEXT, excess REAL);"
    "CREATE TABLE batches (id INTEGER PRIMARY KEY, seq INTEGER, samples BLOB);"
    "CREATE INDEX batches_seq ON batches (seq);"
    "CREATE TABLE remnants (id INTEGER PRIMARY KEY, run INTEGER REFERENCES runs ON DELETE CASCADE, samples BLOB);"
    "CREATE INDEX remnants_run ON remnants (run);"
    "PRAGMA user_version = 1;",

    "ALTER TABLE events ADD reason TEXT; ALTER TABLE events ADD clauses TEXT;"
    "ALTER TABLE runs ADD reason TEXT; ALTER TABLE runs ADD reason_clauses INTEGER;"
    "PRAGMA user_version = 2;",

    "ALTER TABLE batches ADD time_ns INTEGER;"
    "ALTER TABLE runs ADD checkpoint_tick INTEGER; ALTER TABLE runs ADD checkpoint_batch INTEGER;"
    "ALTER TABLE runs ADD off_model_count INTEGER; ALTER TABLE runs ADD off_model_tick INTEGER;"
    "ALTER TABLE runs ADD off_model_variable INTEGER; ALTER TABLE runs ADD off_model_by REAL;"
    "PRAGMA user_version = 3;",

    "ALTER TABLE runs ADD parameters TEXT; ALTER TABLE runs ADD task_hash BLOB;"
    "ALTER TABLE runs ADD incident_ns INTEGER; ALTER TABLE runs ADD incident_end_ns INTEGER;"
    "ALTER TABLE runs ADD worst_excess REAL; ALTER TABLE events ADD ending INTEGER;"
    "ALTER TABLE events ADD several_tasks INTEGER;"
    "PRAGMA user_version = 4;",
};

enum {
    SCHEMA_VERSION = sizeof upgrades / sizeof *upgrades
};

bool schema_open(struct db *db, const char *path)
{
    db_open(db, path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    int64_t version = db_finish(db, db_query(db, "PRAGMA user_version", ""));
    if (version > SCHEMA_VERSION) {
        struct error error;
        error_set(&error, "its schema version is %d, from a newer stmond; this one reads up to %d", (int)version,
                  SCHEMA_VERSION);
        return db_fail(db, SQLITE_SCHEMA, error.message);
    }
    if (version < 0 || !db_finish(db, db_query(db, "SELECT quick_check = 'ok' FROM pragma_quick_check(1)", "")))
        return db_fail(db, SQLITE_CORRUPT, "it fails its integrity check");
    /*
     * With a write-ahead log, readers of the history do not block the writer. FULL syncs that log at every commit, so a
     * saved event survives a power cut.
     */
    db_script(db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                  "PRAGMA journal_size_limit = 16777216; PRAGMA temp_store = MEMORY; BEGIN");
    for (; version < SCHEMA_VERSION; version++)
        db_script(db, upgrades[version]);
    return db_script(db, "COMMIT");
}
