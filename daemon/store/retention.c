/*
 * Events are deleted oldest first, and a run goes with its last event unless it is its vehicle's latest. Batches of
 * samples follow the events of their time. A batch mixes the samples of all runs, so before it is deleted, those that
 * are still needed are copied to the table `remnants`. Pruning therefore never takes a sample that a restart needs.
 */
#include "daemon/store/retention.h"

#include "daemon/store/sample_queries.h"

enum {
    EVENTS_PER_PRUNE = 2048,
    BATCHES_PER_PRUNE = 1024,
};

static const double DAY_NS = 86400e9, MIB = 1 << 20;

struct retention {
    bool too_large;   /* the pages in use exceed `history_mib` */
    double oldest_ns; /* on the wall clock; anything earlier is too old */
};

/*
 * Returns the last event to delete now, or 0. Events that go to make room, and not for their age, go only as far as one
 * pass can follow with the batches. Otherwise all events could be gone while batches still took up the room.
 */
static int64_t events_find_cut(struct db *db, const struct retention *retention)
{
    return db_finish(db,
                     db_query(db,
                              "SELECT max(seq) FROM (SELECT seq, time_ns FROM events ORDER BY seq LIMIT ?) e"
                              " WHERE time_ns < ? OR ? AND e.seq <= ifnull((SELECT seq FROM batches ORDER BY id LIMIT "
                              "1 OFFSET ?), e.seq)",
                              "dfdd", EVENTS_PER_PRUNE, retention->oldest_ns, retention->too_large, BATCHES_PER_PRUNE));
}

/*
 * Returns the last batch to delete now, or 0. A batch goes once the first event after it has gone. A standing run can
 * fill any number of batches with no event in between, so those that follow the last deleted event are judged by their
 * own age, or by the database's size. The newest batch always stays: SQLite would otherwise use its id again, and
 * checkpoints refer to batches by id.
 */
static int64_t batches_find_cut(struct db *db, const struct retention *retention)
{
    int64_t gone = db_finish(db, db_query(db, "SELECT ifnull((SELECT min(seq) FROM events) - 1, seq) FROM mark", ""));
    return db_finish(
        db,
        db_query(
            db,
            "SELECT max(id) FROM (SELECT id, seq, time_ns FROM batches ORDER BY id LIMIT ?1)"
            " WHERE id < (SELECT max(id) FROM batches) AND (seq < ?2 OR seq = ?2 AND (?3 OR ifnull(time_ns, 0) < ?4))",
            "didf", BATCHES_PER_PRUNE, gone, retention->too_large, retention->oldest_ns));
}

/* Deletes the events up to `seq`, the past runs that have no event left, and the configs that have no run left. */
static void events_delete(struct db *db, int64_t seq)
{
    db_script(db, "BEGIN IMMEDIATE");
    db_finish(db, db_query(db, "DELETE FROM events WHERE seq <= ?", "i", seq));
    db_finish(db, db_query(db, "DELETE FROM runs WHERE NOT latest AND last_seq <= ?", "i", seq));
    db_script(db, "DELETE FROM configs WHERE NOT EXISTS (SELECT 1 FROM runs WHERE config = configs.id); COMMIT");
}

/* Copies a sample to `remnants`, unless its run has been deleted or has a later checkpoint. */
static void remnant_keep(void *db, const struct stored_sample *sample, const unsigned char *packed, size_t length)
{
    db_finish(db, db_query(db,
                           "INSERT INTO remnants (run, samples) SELECT id, ? FROM runs"
                           " WHERE id = ? AND ? >= ifnull(checkpoint_tick, 0)",
                           "bii", packed, length, sample->run_id, sample->tick));
}

static void batches_delete(struct db *db, int64_t id)
{
    db_script(db, "BEGIN IMMEDIATE");
    samples_visit(db, db_query(db, "SELECT samples FROM batches WHERE id <= ? ORDER BY id", "i", id), remnant_keep, db);
    db_finish(db, db_query(db, "DELETE FROM batches WHERE id <= ?", "i", id));
    db_script(db, "COMMIT");
}

bool store_prune(struct db *db, const struct daemon_spec *limits, int64_t wall_ns)
{
    int64_t bytes = db_finish(db, db_query(db,
                                           "SELECT (page_count - freelist_count) * page_size"
                                           " FROM pragma_page_count, pragma_freelist_count, pragma_page_size",
                                           ""));
    struct retention retention = {.too_large = (double)bytes > limits->history_mib * MIB,
                                  .oldest_ns = (double)wall_ns - limits->history_days * DAY_NS};
    int64_t seq = events_find_cut(db, &retention);
    if (seq)
        events_delete(db, seq);
    int64_t batch = batches_find_cut(db, &retention);
    if (batch)
        batches_delete(db, batch);
    return (seq || batch) && db->status == SQLITE_OK;
}
