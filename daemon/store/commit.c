#include "daemon/store/commit.h"

static int64_t config_write(struct db *db, const struct compiled_config *compiled)
{
    int64_t id = db_finish(
        db, db_query(db, "SELECT id FROM configs WHERE hash = ?", "b", compiled->hash, sizeof compiled->hash));
    if (id)
        return id;
    return db_finish(db, db_query(db, "INSERT INTO configs (hash, sources) VALUES (?, ?) RETURNING id", "bb",
                                  compiled->hash, sizeof compiled->hash, compiled->config->sources,
                                  compiled->config->sources_length));
}

static void vehicle_unlink(struct db *db, const char *name)
{
    db_finish(db, db_query(db, "UPDATE runs SET latest = 0 WHERE vehicle = ? AND latest", "t", name));
}

struct commit {
    struct db *db;
    int64_t steady_offset_ns;
    const struct compiled_config *compiled; /* of the last new run */
    int64_t config;                         /* its row */
};

static void run_write(struct commit *commit, const struct run_update *entry)
{
    struct db *db = commit->db;
    const struct run_summary *run = &entry->event.summary;
    int64_t origin_ns = entry->origin_ns + commit->steady_offset_ns;
    db_finish(db,
              db_query(db,
                       "UPDATE runs SET phase = ?, verdict = ?, tick = ?, polls = ?, origin_ns = ?,"
                       " changed_ns = iif(last_seq >= ?7, changed_ns, ?6), last_seq = max(last_seq, ?7) WHERE id = ?8",
                       "ddiiiiii", entry->phase, run->verdict, run->tick, run->polls, origin_ns, entry->event.time_ns,
                       entry->last_seq, entry->run_id));
    if (sqlite3_changes(db->handle) > 0)
        return;
    vehicle_unlink(db, run->vehicle);
    if (commit->compiled != entry->compiled)
        commit->config = config_write(db, entry->compiled);
    commit->compiled = entry->compiled;
    db_finish(
        db,
        db_query(db,
                 "INSERT INTO runs (id, token, vehicle, task, config, latest, phase, verdict, tick, polls, origin_ns,"
                 " started_ns, changed_ns, last_seq) VALUES (?, ?, ?, ?, ?, 1, ?, ?, ?, ?, ?, ?11, ?11, ?12)",
                 "itttiddiiiii", entry->run_id, run->run, run->vehicle, run->task->name, commit->config, entry->phase,
                 run->verdict, run->tick, run->polls, origin_ns, entry->event.time_ns, entry->last_seq));
}

/* The run must be kept for as long as this event is. */
static void reason_write(struct db *db, const struct run_update *entry)
{
    const struct reason *reason = event_reason(&entry->event);
    const char *text = entry->event.summary.verdict == VERDICT_VIOLATED ? reason->text : NULL;
    db_finish(db, db_query(db, "UPDATE runs SET reason = ?, reason_clauses = ?, last_seq = ? WHERE id = ?", "tiii",
                           text, (int64_t)reason->clauses, entry->event.seq, entry->run_id));
}

static void event_write(struct db *db, const struct event *event, int64_t run_id)
{
    const struct run_summary *run = &event->summary;
    const char *variable = event->kind == EVENT_OFF_MODEL ? off_model_name(&event->off_model, run->task) : NULL;
    struct explanation explanation;
    struct buffer labels = {0};
    bool explained = event_explain(event, &explanation);
    if (explained)
        clause_labels_add(&labels, run->task, explanation.clauses);
    if (labels.failed)
        db_fail(db, SQLITE_NOMEM, "out of memory");
    db_finish(db, db_query(db, "REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", "iididiidtftt",
                           event->seq, event->time_ns, event->kind, run_id, run->verdict, run->tick, run->polls,
                           run->link, variable, variable ? event->off_model.by : 0.0,
                           explained ? explanation.text : NULL, labels.data));
    buffer_free(&labels);
}

/* After the batch of its transaction, which is the first that can hold later samples. Remnants are all earlier. */
static void checkpoint_write(struct db *db, const struct stored_checkpoint *checkpoint)
{
    int64_t id = checkpoint->run_id;
    db_finish(db, db_query(db, "UPDATE runs SET polls = max(polls, ?) WHERE id = ?", "ii", checkpoint->polls, id));
    if (checkpoint->size == 0)
        return;
    const struct off_model *off_model = &checkpoint->off_model;
    db_finish(db,
              db_query(db,
                       "UPDATE runs SET checkpoint = ?, checkpoint_tick = ?, off_model_count = ?, off_model_tick = ?,"
                       " off_model_variable = ?, off_model_by = ?, checkpoint_batch = (SELECT max(id) FROM batches)"
                       " WHERE id = ?",
                       "biiidfi", checkpoint->bytes, checkpoint->size, checkpoint->tick, checkpoint->off_model_count,
                       off_model->tick, off_model->variable, off_model->by, id));
    db_finish(db, db_query(db, "DELETE FROM remnants WHERE run = ?", "i", id));
}

bool store_commit(struct db *db, const struct change_set *changes, const struct save_stamp *stamp)
{
    struct commit commit = {db, .steady_offset_ns = stamp->steady_ns - stamp->uptime_ns};
    db_script(db, "BEGIN IMMEDIATE");
    for (size_t i = 0; i < change_set_count(changes); i++) {
        const struct run_update *entry = &change_set_updates(changes)[i];
        if (entry->event.kind == EVENT_EXPLAINED)
            reason_write(db, entry);
        else if (entry->run_id)
            run_write(&commit, entry);
        else
            vehicle_unlink(db, entry->event.summary.vehicle);
        if (entry->event.seq)
            event_write(db, &entry->event, entry->run_id);
    }
    if (changes->samples.length > 0)
        db_finish(db, db_query(db, "INSERT INTO batches (seq, time_ns, samples) VALUES (?, ?, ?)", "iib", stamp->seq,
                               stamp->wall_ns, changes->samples.data, changes->samples.length));
    const struct stored_checkpoint *checkpoints = (const void *)changes->checkpoints.data;
    for (size_t i = 0; i < changes->checkpoints.length / sizeof *checkpoints; i++)
        checkpoint_write(db, &checkpoints[i]);
    save_stamp_write(db, stamp);
    return db_script(db, "COMMIT");
}
