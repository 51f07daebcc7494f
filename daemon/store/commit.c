#include "daemon/store/commit.h"

/* Returns the id of the config's row, which is inserted unless one with the same hash is there. */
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

/*
 * Leaves the vehicle with no latest run of that task, or of any if `task` is NULL. Such a run stays in the history, but
 * is not restored and may be pruned.
 */
static void runs_unlink(struct db *db, const char *vehicle, const char *task)
{
    db_finish(db, db_query(db, "UPDATE runs SET latest = 0 WHERE vehicle = ? AND latest AND task = ifnull(?, task)",
                           "tt", vehicle, task));
}

struct commit {
    struct db *db;
    int64_t steady_offset_ns;               /* turns a time on the monotonic clock into one on the steady clock */
    const struct compiled_config *compiled; /* the config of the last run inserted, to save looking it up again */
    int64_t config;                         /* the id of that config's row */
};

/*
 * Updates the run's row, or else inserts it as its watch's latest. `changed_ns` moves only with a new event, so
 * saving the same state again does not change when the run is said to have ended.
 */
static void run_write(struct commit *commit, const struct run_update *update)
{
    struct db *db = commit->db;
    const struct run_summary *run = &update->event.summary;
    int64_t origin_ns = update->origin_ns + commit->steady_offset_ns;
    db_finish(db,
              db_query(db,
                       "UPDATE runs SET phase = ?, verdict = ?, tick = ?, polls = ?, origin_ns = ?,"
                       " changed_ns = iif(last_seq >= ?7, changed_ns, ?6), last_seq = max(last_seq, ?7) WHERE id = ?8",
                       "ddiiiiii", update->phase, run->verdict, run->tick, run->polls, origin_ns, update->event.time_ns,
                       update->last_seq, update->run_id));
    if (sqlite3_changes(db->handle) > 0)
        return;
    runs_unlink(db, run->vehicle, update->is_only_watch ? NULL : run->task->name);
    if (commit->compiled != update->compiled)
        commit->config = config_write(db, update->compiled);
    commit->compiled = update->compiled;
    db_finish(
        db,
        db_query(db,
                 "INSERT INTO runs (id, token, vehicle, task, config, latest, phase, verdict, tick, polls, origin_ns,"
                 " started_ns, changed_ns, last_seq, parameters, task_hash)"
                 " VALUES (?, ?, ?, ?, ?, 1, ?, ?, ?, ?, ?, ?11, ?11, ?12, ?13, ?14)",
                 "itttiddiiiiitb", update->run_id, run->run, run->vehicle, run->task->name, commit->config,
                 update->phase, run->verdict, run->tick, run->polls, origin_ns, update->event.time_ns, update->last_seq,
                 update->task->assignments, update->task->hash, update->is_own_task ? sizeof update->task->hash : 0));
}

static void incident_write(struct db *db, const struct run_update *update)
{
    const struct incident_summary *incident = &update->incident;
    db_finish(db, db_query(db,
                           "UPDATE runs SET incident_ns = ?, incident_end_ns = ?, worst_excess = ?, last_seq = "
                           "max(last_seq, ?) WHERE id = ?",
                           "iifii", incident->start_ns, incident->end_ns, incident->worst_excess, update->last_seq,
                           update->run_id));
}

/*
 * Only a violated run keeps its reason in its row, to be restored. The row's `last_seq` is raised in any case, so that
 * retention keeps the run for as long as it keeps this event.
 */
static void reason_write(struct db *db, const struct run_update *update)
{
    const struct reason *reason = event_reason(&update->event);
    const char *text = update->event.summary.verdict == VERDICT_VIOLATED ? reason->text : NULL;
    db_finish(db, db_query(db, "UPDATE runs SET reason = ?, reason_clauses = ?, last_seq = ? WHERE id = ?", "tiii",
                           text, (int64_t)reason->clauses, update->event.seq, update->run_id));
}

/* The reason and the labels of its clauses are stored as text, so that reading the event back needs no config. */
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
    db_finish(db, db_query(db, "REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                           "iididiidtfttdd", event->seq, event->time_ns, event->kind, run_id, run->verdict, run->tick,
                           run->polls, run->link, variable, variable ? event->off_model.by : 0.0,
                           explained ? explanation.text : NULL, labels.data, event->ending, run->has_several_tasks));
    buffer_free(&labels);
}

/*
 * Call it after the transaction's batch has been inserted. That batch is the first that can hold samples from after the
 * checkpoint, and so is where a restore begins to read. The run's rows in `remnants` are all older, and can go.
 */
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
        const struct run_update *update = &change_set_updates(changes)[i];
        if (update->event.kind == EVENT_EXPLAINED)
            reason_write(db, update);
        else if (!update->run_id)
            runs_unlink(db, update->event.summary.vehicle, update->task ? update->task->spec->name : NULL);
        else if (update->event.kind != EVENT_RECOVERED) /* whose verdict is the vehicle's, and not the run's */
            run_write(&commit, update);
        if (update->incident.start_ns)
            incident_write(db, update);
        if (update->event.seq)
            event_write(db, &update->event, update->run_id);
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
