#include "daemon/store/sample_queries.h"

#include <string.h>

enum {
    MAX_LONG_RUN_BYTES = 4 << 20
};

static void bytes_visit(struct db *db, const unsigned char *bytes, size_t length, sample_visitor *visit, void *context)
{
    for (size_t at = 0; at < length;) {
        struct stored_sample sample;
        size_t used = stored_sample_unpack(bytes + at, length - at, &sample);
        if (!used) {
            db_fail(db, SQLITE_CORRUPT, "a stored sample is damaged");
            return;
        }
        visit(context, &sample, bytes + at, used);
        at += used;
    }
}

void samples_visit(struct db *db, sqlite3_stmt *rows, sample_visitor *visit, void *context)
{
    while (db_next(db, rows)) {
        const unsigned char *bytes = sqlite3_column_blob(rows, 0);
        bytes_visit(db, bytes, (size_t)sqlite3_column_bytes(rows, 0), visit, context);
    }
}

struct sample_filter {
    int64_t run_id;
    bool has_checkpoint;
    struct buffer *packed;
};

static void packed_drop_older_half(struct buffer *packed)
{
    size_t cut = 0;
    for (struct stored_sample sample; cut < packed->length / 2;)
        cut += stored_sample_unpack((const unsigned char *)packed->data + cut, packed->length - cut, &sample);
    memmove(packed->data, packed->data + cut, packed->length - cut);
    buffer_truncate(packed, packed->length - cut);
}

static void sample_filter_add(void *context, const struct stored_sample *sample, const unsigned char *packed,
                              size_t length)
{
    struct sample_filter *filter = context;
    if (sample->run_id != filter->run_id)
        return;
    if (filter->has_checkpoint && filter->packed->length + length > MAX_LONG_RUN_BYTES)
        packed_drop_older_half(filter->packed);
    buffer_add(filter->packed, packed, length);
}

/*
 * A batch's `seq` is the last event at the time of its transaction. So a run's samples lie between the first batch
 * whose `seq` has reached the run's id and the first whose `seq` has reached the run's last event.
 */
void samples_collect(struct db *db, int64_t id, int64_t end_seq, struct buffer *packed)
{
    struct sample_filter filter = {.run_id = id, .packed = packed};
    filter.has_checkpoint = db_finish(db, db_query(db, "SELECT checkpoint NOT NULL FROM runs WHERE id = ?", "i", id));
    samples_visit(db, db_query(db, "SELECT samples FROM remnants WHERE run = ? ORDER BY id", "i", id),
                  sample_filter_add, &filter);
    samples_visit(db,
                  db_query(db,
                           "SELECT samples FROM batches WHERE seq BETWEEN ?1"
                           " AND ifnull((SELECT min(seq) FROM batches WHERE seq >= ?2), ?2) ORDER BY seq, id",
                           "ii", id, end_seq),
                  sample_filter_add, &filter);
}

bool samples_read_run(const char *path, int64_t id, int64_t end_seq, struct buffer *packed)
{
    struct db db;
    db_open(&db, path, SQLITE_OPEN_READONLY);
    db_script(&db, "BEGIN");
    samples_collect(&db, id, end_seq, packed);
    bool is_read = db.status == SQLITE_OK;
    db_close(&db);
    return is_read;
}
