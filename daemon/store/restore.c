/*
 * A restore has three passes. The first reads the latest run of each watch, and binds it to its task in the config
 * that it began under, which is parsed again unless the present one has the same task. The second scans the stored
 * samples once, and deals them out to the runs that are still running. The third gives the runs to the fleet. Nothing
 * stored depends on the compiled tables, so a later release can resume the runs of an earlier one.
 */
#include "daemon/store/restore.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/store/sample_queries.h"
#include "lib/base/name_map.h"

/* A run between the passes. It owns what `saved` points to. */
struct found_run {
    struct saved_run saved; /* `saved.compiled` is NULL if the run is not to be restored */
    char token[RUN_TOKEN_SIZE];
    char *reason;
    int64_t checkpoint_batch; /* the first batch that can hold samples from after its checkpoint */
    struct buffer samples;    /* packed */
};

/* The config of the run being read. Runs are read in order of config, so each config is opened only once. */
struct stored_config {
    int64_t id;
    struct compiled_config *compiled; /* NULL if it cannot be read */
    struct name_map vehicles;         /* from a name to its struct vehicle_spec */
    struct compiled_task *last_job;   /* a counted reference; may be NULL */
};

struct config *store_read_config(struct db *db, int64_t id, struct error *error)
{
    struct config *config = NULL;
    bool is_found = false;
    sqlite3_stmt *row = db_query(db, "SELECT sources FROM configs WHERE id = ?", "i", id);
    for (; db_next(db, row); is_found = true) {
        const char *sources = sqlite3_column_blob(row, 0);
        config = config_restore(sources, (size_t)sqlite3_column_bytes(row, 0), error);
    }
    if (!is_found)
        error_set(error, "the stored config is missing");
    return config;
}

struct incident_summary store_read_incident(sqlite3_stmt *row, int column)
{
    return (struct incident_summary){sqlite3_column_int64(row, column), sqlite3_column_int64(row, column + 1),
                                     sqlite3_column_double(row, column + 2)};
}

static void stored_config_close(struct stored_config *stored)
{
    compiled_config_release(stored->compiled);
    name_map_free(&stored->vehicles);
    compiled_task_release(stored->last_job);
    *stored = (struct stored_config){0};
}

static void stored_config_open(struct stored_config *stored, struct db *db, struct restore *restore, int64_t id)
{
    stored_config_close(stored);
    stored->id = id;
    const unsigned char *hash = restore->compiled->hash;
    if (db_finish(db, db_query(db, "SELECT hash = ? FROM configs WHERE id = ?", "bi", hash,
                               (size_t)COMPILED_CONFIG_HASH_BYTES, id))) {
        stored->compiled = compiled_config_retain(restore->compiled);
    } else {
        struct config *config = store_read_config(db, id, &restore->task_lost_cause);
        stored->compiled = config ? compiled_config_new(config, restore->compiled, &restore->task_lost_cause) : NULL;
    }
    for (size_t i = 0; stored->compiled && i < stored->compiled->config->vehicle_count; i++) {
        const struct vehicle_spec *spec = &stored->compiled->config->vehicles[i];
        if (!name_map_put(&stored->vehicles, spec->name, (void *)spec))
            db_fail(db, SQLITE_NOMEM, "out of memory");
    }
}

/* Binds the run to the present config if that gives its vehicle the very same task, and returns whether it did. */
static bool run_bind_unchanged(struct saved_run *saved, struct restore *restore, const struct vehicle *vehicle,
                               sqlite3_stmt *row)
{
    size_t own = vehicle ? compiled_config_find_own_task(restore->compiled, vehicle_get_spec(vehicle), db_text(row, 2))
                         : SIZE_MAX;
    const void *hash = sqlite3_column_blob(row, 21);
    if (own == SIZE_MAX || *db_text(row, 20) || sqlite3_column_bytes(row, 21) != TASK_HASH_BYTES ||
        memcmp(hash, restore->compiled->tasks[own]->hash, TASK_HASH_BYTES) != 0)
        return false;
    saved->spec = vehicle_get_spec(vehicle);
    saved->compiled = compiled_config_retain(restore->compiled);
    saved->task = compiled_task_retain(restore->compiled->tasks[own]);
    return true;
}

/* Takes over `job`. The runs that one command began come in a row, and share a task so that it is compiled once. */
static struct compiled_task *stored_config_share_job(struct stored_config *stored, struct compiled_task *job)
{
    struct compiled_task *last = stored->last_job;
    bool is_same =
        last && memcmp(last->hash, job->hash, TASK_HASH_BYTES) == 0 && strcmp(last->assignments, job->assignments) == 0;
    compiled_task_release(is_same ? job : last);
    stored->last_job = is_same ? last : job;
    return compiled_task_retain(stored->last_job);
}

/* Points the run at its vehicle and its task in the stored config. False if either cannot be had. */
static bool run_bind(struct saved_run *saved, struct stored_config *stored, struct restore *restore, sqlite3_stmt *row)
{
    saved->spec = stored->compiled ? name_map_get(&stored->vehicles, db_text(row, 1)) : NULL;
    const char *assignments = *db_text(row, 20) ? db_text(row, 20) : NULL;
    if (saved->spec)
        saved->task = compiled_config_get_task(stored->compiled, saved->spec, db_text(row, 2), assignments,
                                               &restore->task_lost_cause);
    if (saved->task && assignments)
        saved->task = stored_config_share_job(stored, saved->task);
    saved->compiled = saved->task ? compiled_config_retain(stored->compiled) : NULL;
    return saved->task != NULL;
}

/*
 * A run whose own task is lost cannot go on. If its vehicle is still in the config, the run is bound to a task of the
 * present config, only so that it can be reported as over.
 */
static void run_bind_substitute(struct saved_run *saved, struct restore *restore, const struct vehicle *vehicle,
                                const char *task)
{
    saved->cannot_resume = true;
    restore->task_lost += run_phase_is_active(saved->phase);
    if (!vehicle)
        return;
    saved->spec = vehicle_get_spec(vehicle);
    saved->task = compiled_config_get_task(restore->compiled, saved->spec, task, NULL, &(struct error){0});
    /* With a list of tasks, a run under another task's name would take that task's watch. */
    if (!saved->task && saved->spec->task_list_count == 0)
        saved->task = compiled_task_retain(restore->compiled->tasks[saved->spec->task]);
    saved->compiled = saved->task ? compiled_config_retain(restore->compiled) : NULL;
}

/* Whether a clause whose window counts from the start of the run may still be open. */
static bool run_has_deadline(const struct saved_run *saved)
{
    const struct task_spec *spec = saved->task->spec;
    if (!compiled_task_is_standing(saved->task))
        return true;
    if (MAX(saved->tick, saved->checkpoint ? saved->checkpoint->tick : 0) > task_spec_span(spec))
        return false;
    for (int i = 0; i < spec->clause_count; i++)
        if (spec->clauses[i]->to != WINDOW_OPEN_END || spec->clauses[i]->from > 0)
            return true;
    return false;
}

/*
 * A wrong downtime shifts every later sample to another tick, which could meet or miss a deadline falsely. So if the
 * downtime is unknown, only a run with no deadline left may resume.
 */
static void run_check_downtime(struct saved_run *saved, struct restore *restore)
{
    if (!restore->downtime.doubt || saved->phase != RUN_RUNNING || !saved->compiled || saved->cannot_resume)
        return;
    saved->cannot_resume = run_has_deadline(saved);
    restore->downtime_stopped += saved->cannot_resume;
    restore->downtime_resumed += !saved->cannot_resume;
}

/* Reads the checkpoint from a row of the query in runs_read(), for the caller to free(). NULL if the run has none. */
static struct stored_checkpoint *checkpoint_read(struct db *db, sqlite3_stmt *row)
{
    const void *bytes = sqlite3_column_blob(row, 13);
    size_t size = (size_t)sqlite3_column_bytes(row, 13);
    if (!bytes || size > CHECKPOINT_MAX_BYTES)
        return NULL;
    struct stored_checkpoint *checkpoint = malloc(sizeof *checkpoint);
    if (!checkpoint) {
        db_fail(db, SQLITE_NOMEM, "out of memory");
        return NULL;
    }
    *checkpoint =
        (struct stored_checkpoint){.tick = sqlite3_column_int64(row, 14),
                                   .off_model_count = sqlite3_column_int64(row, 16),
                                   .off_model = {sqlite3_column_int64(row, 17), db_enum(db, row, 18, MAX_STATES - 1),
                                                 sqlite3_column_double(row, 19)},
                                   .size = size};
    memcpy(checkpoint->bytes, bytes, size);
    return checkpoint;
}

static void found_run_free(struct found_run *found)
{
    compiled_config_release(found->saved.compiled);
    compiled_task_release(found->saved.task);
    buffer_free(&found->samples);
    free(found->saved.checkpoint);
    free(found->reason);
}

/* Reads a row of the query in runs_read(). The run's origin goes from the steady clock back to the monotonic one. */
static struct found_run run_read(struct db *db, sqlite3_stmt *row, const struct save_stamp *now)
{
    struct found_run found = {.saved = {
                                  .id = sqlite3_column_int64(row, 3),
                                  .last_seq = sqlite3_column_int64(row, 4),
                                  .origin_ns = sqlite3_column_int64(row, 5) - (now->steady_ns - now->uptime_ns),
                                  .tick = sqlite3_column_int64(row, 6),
                                  .polls = sqlite3_column_int64(row, 7),
                                  .phase = (enum run_phase)db_enum(db, row, 8, RUN_STOPPED),
                                  .verdict = (enum verdict)db_enum(db, row, 9, VERDICT_INCONCLUSIVE),
                              }};
    snprintf(found.token, sizeof found.token, "%s", db_text(row, 10));
    if (found.saved.verdict == VERDICT_VIOLATED && *db_text(row, 11))
        found.saved.reason = found.reason = strdup(db_text(row, 11));
    found.saved.reason_clauses = (uint64_t)sqlite3_column_int64(row, 12);
    found.saved.checkpoint = checkpoint_read(db, row);
    found.saved.incident = store_read_incident(row, 22);
    found.checkpoint_batch = sqlite3_column_int64(row, 15);
    return found;
}

/*
 * Keys are not stored, so that of a vehicle which has left the config is read from its file again. If that fails, the
 * vehicle gets a random key, so that nobody can send readings in its name.
 */
static void retired_read_key(const struct vehicle_spec *spec)
{
    struct error error;
    if (spec->key && !config_read_keys(&(struct config){.vehicles = spec, .vehicle_count = 1}, &error))
        randombytes_buf(spec->key->bytes, sizeof spec->key->bytes);
}

static void runs_read(struct db *db, struct restore *restore, const struct fleet *fleet, struct buffer *runs)
{
    struct stored_config stored = {0};
    sqlite3_stmt *row =
        db_query(db,
                 "SELECT config, vehicle, task, id, last_seq, origin_ns, tick, polls, phase, verdict, token,"
                 " reason, reason_clauses, checkpoint, checkpoint_tick, checkpoint_batch, off_model_count,"
                 " off_model_tick, off_model_variable, off_model_by, parameters, task_hash, incident_ns,"
                 " incident_end_ns, worst_excess"
                 " FROM runs INDEXED BY runs_latest WHERE latest ORDER BY config, id",
                 "");
    while (db_next(db, row)) {
        struct found_run found = run_read(db, row, &restore->now);
        const struct vehicle *vehicle = fleet_find(fleet, db_text(row, 1));
        /* A run that is over is restored only if its vehicle is still in the config. */
        if ((vehicle || run_phase_is_active(found.saved.phase)) &&
            !run_bind_unchanged(&found.saved, restore, vehicle, row)) {
            if (stored.id != sqlite3_column_int64(row, 0))
                stored_config_open(&stored, db, restore, sqlite3_column_int64(row, 0));
            if (!run_bind(&found.saved, &stored, restore, row))
                run_bind_substitute(&found.saved, restore, vehicle, db_text(row, 2));
            else if (!vehicle)
                retired_read_key(found.saved.spec);
        }
        run_check_downtime(&found.saved, restore);
        if (!found.saved.compiled)
            buffer_add(&restore->departed, &found.saved.id, sizeof found.saved.id);
        buffer_add(runs, &found, sizeof found);
        if (runs->failed) {
            found_run_free(&found);
            db_fail(db, SQLITE_NOMEM, "out of memory");
        }
    }
    stored_config_close(&stored);
}

struct found_runs {
    struct found_run *runs; /* sorted by id */
    size_t count;
};

static int id_compare(const void *id, const void *run)
{
    int64_t first = *(const int64_t *)id, second = ((const struct found_run *)run)->saved.id;
    return (first > second) - (first < second);
}

static int run_compare(const void *first, const void *second)
{
    return id_compare(&((const struct found_run *)first)->saved.id, second);
}

/* Adds a sample to its run, if that is still running and has no checkpoint that covers the sample. */
static void sample_add_to_run(void *context, const struct stored_sample *sample, const unsigned char *packed,
                              size_t length)
{
    const struct found_runs *found = context;
    struct found_run *run = bsearch(&sample->run_id, found->runs, found->count, sizeof *run, id_compare);
    if (run && run->saved.phase == RUN_RUNNING &&
        (!run->saved.checkpoint || sample->tick > run->saved.checkpoint->tick))
        buffer_add(&run->samples, packed, length);
}

/*
 * Returns the id of the oldest batch that any running run needs. A run with no checkpoint needs those since its first
 * event, whose number is the run's id.
 */
static int64_t batches_find_first(struct db *db, const struct found_runs *found)
{
    int64_t batch = INT64_MAX, seq = INT64_MAX;
    for (const struct found_run *run = found->runs; run < found->runs + found->count; run++) {
        if (run->saved.phase == RUN_RUNNING && run->saved.checkpoint)
            batch = MIN(batch, run->checkpoint_batch);
        else if (run->saved.phase == RUN_RUNNING)
            seq = MIN(seq, run->saved.id);
    }
    int64_t by_seq =
        db_finish(db, db_query(db, "SELECT id FROM batches WHERE seq >= ? ORDER BY seq, id LIMIT 1", "i", seq));
    return by_seq ? MIN(batch, by_seq) : batch;
}

/* The table `remnants` holds older samples than any batch, and so is read first. */
static void samples_read(struct db *db, struct found_runs *found)
{
    size_t oldest = 0;
    while (oldest < found->count && found->runs[oldest].saved.phase != RUN_RUNNING)
        oldest++;
    if (oldest == found->count)
        return;
    int64_t id = found->runs[oldest].saved.id;
    samples_visit(db, db_query(db, "SELECT samples FROM remnants WHERE run >= ? ORDER BY run, id", "i", id),
                  sample_add_to_run, found);
    int64_t first = batches_find_first(db, found);
    samples_visit(db, db_query(db, "SELECT samples FROM batches WHERE id >= ? ORDER BY id", "i", first),
                  sample_add_to_run, found);
}

static void runs_restore(struct db *db, const struct found_runs *found, struct restore *restore, struct fleet *fleet)
{
    struct buffer array = {0};
    for (size_t i = 0; i < found->count && db->status == SQLITE_OK; i++) {
        struct found_run *run = &found->runs[i];
        size_t count;
        const struct stored_sample *samples = stored_samples_unpack(&run->samples, &array, &count);
        run->saved.token = run->token;
        restore->resumed += run_phase_is_active(run->saved.phase) && !run->saved.cannot_resume;
        if (array.failed || (run->saved.compiled && !fleet_restore(fleet, &run->saved, samples, count)))
            db_fail(db, SQLITE_NOMEM, "out of memory");
    }
    buffer_free(&array);
}

bool store_unlink_departed(struct db *db, struct buffer *departed)
{
    if (departed->length == 0)
        return true;
    const int64_t *ids = (const void *)departed->data;
    db_script(db, "BEGIN IMMEDIATE");
    for (size_t i = 0; i < departed->length / sizeof *ids; i++)
        db_finish(db, db_query(db, "UPDATE runs SET latest = 0 WHERE id = ?", "i", ids[i]));
    if (!db_script(db, "COMMIT"))
        return false;
    buffer_free(departed);
    return true;
}

bool store_restore(struct db *db, struct restore *restore, struct fleet *fleet, struct change_set *changes)
{
    struct buffer runs = {0};
    restore->downtime = save_stamp_resume(db, &restore->now);
    runs_read(db, restore, fleet, &runs);
    struct found_runs found = {(void *)runs.data, runs.length / sizeof(struct found_run)};
    if (found.count > 0)
        qsort(found.runs, found.count, sizeof *found.runs, run_compare);
    samples_read(db, &found);
    if (db->status == SQLITE_OK) {
        fleet_record_changes(fleet, changes, restore->now.seq);
        runs_restore(db, &found, restore, fleet);
        restore->changes = fleet_finish_restore(fleet);
    }
    for (size_t i = 0; i < found.count; i++)
        found_run_free(&found.runs[i]);
    buffer_free(&runs);
    return db->status == SQLITE_OK;
}
