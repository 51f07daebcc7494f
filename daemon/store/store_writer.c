/*
 * The writer uses double buffering. The fleet records into one change set while a worker thread commits the other, so
 * all that happens during one transaction shares the next one's sync. After a failure the job keeps its change set, and
 * the newer changes are appended to it for the next attempt.
 */
#include "daemon/store/store_writer.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"
#include "daemon/store/boot_id.h"
#include "daemon/store/disk_job.h"
#include "daemon/store/folder_lock.h"
#include "daemon/store/publish_delay.h"
#include "daemon/store/restore.h"

enum {
    MAX_UNSAVED_BYTES = 64 << 20
};

/* A job that only checks the files counts all events as saved, so none may run between a failure and its retry. */
_Static_assert(STORE_CHECK_GAP_NS >= STORE_RETRY_GAP_NS, "a retry must be due no later than a check");

struct store_writer {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct log *log;
    bool in_use;               /* false if there is no state folder or no usable database; then nothing is saved */
    struct change_set changes; /* the one that the fleet is filling */
    struct publish_delay delay;
    struct daemon_spec limits; /* only the retention limits are set */
    /*
     * The steady clock less the monotonic one; when the latest save began; and the least gap from then to the next save
     * of events.
     */
    int64_t steady_offset_ns, began_ns, event_gap_ns;
    int64_t checked_ns;            /* when the latest job began, even if it saved nothing */
    int64_t events_seen_ns;        /* when new events were last looked for; NEVER before the first time */
    int64_t next_error_log_ns;     /* 0 unless the log has said that state is not being saved */
    int64_t loss_until_ns;         /* until when to report that the database was written anew */
    bool busy;                     /* a job is under way */
    struct error failure, trouble; /* while `delay.failed`: the cause, and its wording for health reports */
    uv_work_t request;
    struct disk_job job; /* while `busy`, it belongs to the worker thread; only `path` may be read */
};

struct store_writer *store_writer_new(uv_loop_t *loop, struct fleet *fleet, struct log *log)
{
    struct store_writer *writer = malloc(sizeof *writer);
    if (writer)
        *writer = (struct store_writer){.loop = loop,
                                        .fleet = fleet,
                                        .log = log,
                                        .delay = publish_delay_new(0),
                                        .events_seen_ns = NEVER,
                                        .request.data = writer,
                                        .job.lock = -1};
    return writer;
}

void store_writer_set_limits(struct store_writer *writer, const struct daemon_spec *spec)
{
    writer->limits = (struct daemon_spec){.history_days = spec->history_days, .history_mib = spec->history_mib};
}

const char *store_writer_path(const struct store_writer *writer)
{
    return writer->in_use ? writer->job.path : NULL;
}

const char *store_writer_problem(const struct store_writer *writer)
{
    if (writer->delay.failed)
        return writer->trouble.message;
    if (writer->delay.slow)
        return "the disk is slow, so events are published before they are saved";
    if (clock_now_ns() < writer->loss_until_ns)
        return "the database was deleted or replaced within the last minute, and has been written anew";
    return NULL;
}

int64_t store_writer_saved_seq(const struct store_writer *writer)
{
    return writer->delay.failed ? INT64_MAX : writer->delay.saved_seq;
}

bool store_writer_holds(const struct store_writer *writer, int64_t seq)
{
    return writer->in_use && !writer->delay.slow && store_writer_saved_seq(writer) < seq;
}

static void store_writer_fail(struct store_writer *writer, const char *what, const char *cause)
{
    writer->delay.failed = true;
    error_set(&writer->failure, "%s (%s)", what, cause);
    error_set(&writer->trouble, "state is not being saved: %s", writer->failure.message);
}

static void store_writer_log_health(struct store_writer *writer, int64_t now)
{
    if (!writer->delay.failed && !writer->delay.slow) {
        if (writer->next_error_log_ns)
            log_line(writer->log, "state is being saved again");
        writer->next_error_log_ns = 0;
    } else if (now >= writer->next_error_log_ns) {
        writer->next_error_log_ns = now + STORE_LOG_GAP_NS;
        log_at(writer->log, LOG_ERR, "error: state is NOT being saved%s, and monitoring goes on: %s: %s",
               writer->delay.failed ? "" : " in time", writer->job.path,
               writer->delay.failed ? writer->failure.message : store_writer_problem(writer));
    }
}

static void store_writer_log_damage(struct store_writer *writer)
{
    log_at(writer->log, LOG_ERR, "error: the database is damaged (%s); it is kept as %s, and a new one is begun",
           writer->job.error.message, writer->job.damaged);
}

/*
 * Restores the fleet if there is a database, and sets `in_use` if saving can go on. A damaged database is set aside and
 * a new one is begun. Returns false if the daemon must not start: the database is from a newer release, or the
 * restore failed after it had begun to change the fleet.
 */
static bool store_writer_restore(struct store_writer *writer, struct restore *restore, struct error *error)
{
    struct disk_job *job = &writer->job;
    /* Creating a database takes several syncs, so that is left to the first job. */
    struct stat file;
    bool has_state = stat(job->path, &file) == 0 ? file.st_size > 0 : errno != ENOENT;
    if (has_state && disk_job_open(job) && store_restore(&job->db, restore, writer->fleet, &writer->changes))
        return writer->in_use = true;
    int status = job->db.status;
    disk_job_close(job);
    bool fleet_is_recording = fleet_events(writer->fleet)->held;
    if (job->damaged[0]) {
        store_writer_log_damage(writer);
    } else if (fleet_is_recording || status == SQLITE_SCHEMA) {
        return error_set(error, "cannot use %s: %s", job->path, job->error.message);
    } else if (has_state) {
        /* A database that cannot be read must not be written to, as new events would reuse its numbers. */
        store_writer_fail(writer, "the database could not be read at the start", job->error.message);
        return true;
    }
    if (!fleet_is_recording)
        fleet_record_changes(writer->fleet, &writer->changes, restore->now.seq);
    buffer_free(&restore->departed);
    return writer->in_use = true;
}

static void restore_log(const struct restore *restore, struct log *log)
{
    if (restore->resumed)
        log_line(log, "runs resumed: %zu", restore->resumed);
    if (restore->changes.moved || restore->changes.outdated)
        log_line(log, "runs and incidents moved to a changed task: %zu, runs left with an outdated one: %zu",
                 restore->changes.moved, restore->changes.outdated);
    if (restore->task_lost)
        log_at(log, LOG_ERR, "error: %zu runs were stopped, as their tasks no longer compile: %s", restore->task_lost,
               restore->task_lost_cause.message);
    if (restore->downtime_stopped)
        log_at(
            log, LOG_ERR,
            "error: %zu runs were stopped as inconclusive, and must be started again, as the downtime is unknown: %s",
            restore->downtime_stopped, restore->downtime.doubt);
    if (restore->downtime_resumed)
        log_at(log, LOG_WARNING, "%zu standing runs go on as if %.0f s had passed, as the downtime is unknown: %s",
               restore->downtime_resumed, (double)restore->downtime.ns / (double)SECOND, restore->downtime.doubt);
}

bool store_writer_open(struct store_writer *writer, const char *folder, struct compiled_config *compiled,
                       struct error *error)
{
    struct disk_job *job = &writer->job;
    store_writer_set_limits(writer, &compiled->config->daemon);
    if (!folder)
        return true;
    snprintf(job->folder, sizeof job->folder, "%s", folder);
    snprintf(job->path, sizeof job->path, "%s/stmon.db", folder);
    job->lock = folder_lock(folder, error);
    if (job->lock < 0) {
        /* On a full disk the daemon runs with no store. Any other failure to get the folder stops it. */
        if (errno == ENOSPC || errno == EDQUOT)
            store_writer_fail(writer, "the state_dir could not be made", strerror(errno));
        return writer->delay.failed;
    }
    struct restore restore = {.compiled = compiled, .now = {.uptime_ns = clock_now_ns(), .wall_ns = clock_wall_ns()}};
    restore.now.steady_ns = restore.now.uptime_ns;
    boot_identify(&restore.now);
    bool opened = store_writer_restore(writer, &restore, error);
    job->departed = restore.departed;
    if (!writer->in_use)
        return opened;
    job->stamp = restore.now;
    writer->steady_offset_ns = restore.now.steady_ns - restore.now.uptime_ns;
    writer->delay = publish_delay_new(event_ring_last_published(fleet_events(writer->fleet)));
    restore_log(&restore, writer->log);
    return true;
}

/*
 * If `changes` has outgrown its limit or run out of memory, drops it and all that the fleet has recorded since. The
 * history then has a gap, but the present state of every run is recorded again.
 */
static void store_writer_drop_excess(struct store_writer *writer, struct change_set *changes)
{
    if (!changes->updates.failed && change_set_bytes(changes) <= MAX_UNSAVED_BYTES)
        return;
    log_at(writer->log, LOG_ERR, "error: too much is unsaved; the history will have a gap");
    change_set_clear(changes);
    change_set_clear(&writer->changes);
    fleet_save_all_runs(writer->fleet);
}

/*
 * Returns when the oldest new event happened, on the monotonic clock. Events carry only the wall clock's time, and that
 * clock may step, so the result is clamped between the last look for events and now.
 */
static int64_t store_writer_date_new_events(const struct store_writer *writer, int64_t now)
{
    const struct run_update *updates = change_set_updates(&writer->changes);
    int64_t wall_ns = clock_wall_ns(), age = 0;
    for (size_t i = change_set_count(&writer->changes); i-- > 0;) {
        const struct event *event = &updates[i].event;
        if (event->seq > writer->delay.last_seq)
            age = MAX(age, wall_ns - event->time_ns);
        else if (event->seq)
            break;
    }
    return MIN(MAX(now - age, writer->events_seen_ns), now);
}

static void store_writer_publish(struct store_writer *writer, int64_t now)
{
    int64_t last_seq = fleet_events(writer->fleet)->last_seq;
    if (last_seq > writer->delay.last_seq)
        publish_delay_add(&writer->delay, last_seq, store_writer_date_new_events(writer, now));
    writer->events_seen_ns = now;
    fleet_publish(writer->fleet, publish_delay_release(&writer->delay, now));
    store_writer_log_health(writer, now);
}

/* Fills in the job. If `saves` is false, the job only checks that the database's files are still in place. */
static void store_writer_begin_job(struct store_writer *writer, bool saves)
{
    struct disk_job *job = &writer->job;
    writer->busy = true;
    writer->checked_ns = job->stamp.uptime_ns = clock_now_ns();
    job->stamp.wall_ns = clock_wall_ns();
    job->stamp.steady_ns = job->stamp.uptime_ns + writer->steady_offset_ns;
    job->stamp.seq = fleet_events(writer->fleet)->last_seq;
    job->limits = writer->limits;
    job->saves = saves;
    publish_delay_begin(&writer->delay, writer->checked_ns);
    if (!saves)
        return;
    writer->began_ns = writer->checked_ns;
    store_writer_drop_excess(writer, &job->changes);
    change_set_move(&job->changes, &writer->changes);
    /*
     * The more updates this transaction holds, the longer the next one waits, so that a flood of events shares syncs.
     */
    writer->event_gap_ns = MIN(STORE_EVENT_GAP_NS + STORE_GAP_PER_EVENT_NS * (int64_t)change_set_count(&job->changes),
                               STORE_SAMPLE_GAP_NS);
}

static void store_writer_run_job(uv_work_t *request)
{
    disk_job_run(&((struct store_writer *)request->data)->job);
}

static void store_writer_end_job(uv_work_t *request, int status)
{
    (void)status;
    struct store_writer *writer = request->data;
    struct disk_job *job = &writer->job;
    int64_t now = clock_now_ns();
    writer->busy = false;
    publish_delay_end(&writer->delay, !job->failure, now);
    if (job->failure)
        store_writer_fail(writer, job->failure, job->error.message);
    else
        change_set_clear(&job->changes);
    if (job->rewritten) {
        writer->loss_until_ns = now + STORE_LOSS_REPORT_NS;
        log_at(writer->log, LOG_ERR, "error: %s was deleted or replaced, and has been written anew%s%s", job->path,
               job->replaced[0] ? "; what was in its place is kept as " : "", job->replaced);
    }
    if (job->damaged[0])
        store_writer_log_damage(writer);
    /* The new database may lack runs that the fleet has already handed over. */
    if (job->rewritten || job->damaged[0])
        fleet_save_all_runs(writer->fleet);
    store_writer_publish(writer, now);
}

static bool store_writer_has_events(const struct store_writer *writer)
{
    return writer->changes.updates.length > 0 || writer->changes.updates.failed;
}

/* Returns when the next transaction is due. Even with nothing to save, one comes to prune or to renew the stamp. */
static int64_t store_writer_due(const struct store_writer *writer)
{
    if (writer->delay.failed)
        return writer->checked_ns + STORE_RETRY_GAP_NS;
    if (writer->delay.saved_seq < 0 || store_writer_has_events(writer))
        return writer->began_ns + writer->event_gap_ns;
    if (change_set_bytes(&writer->changes) > 0)
        return writer->began_ns + STORE_SAMPLE_GAP_NS;
    if (writer->delay.slow) /* Only a write can show that the disk has recovered. */
        return writer->began_ns + STORE_RETRY_GAP_NS;
    return writer->job.more_to_prune ? MAX(writer->began_ns + STORE_SAMPLE_GAP_NS, writer->job.prune_ns)
                                     : writer->began_ns + STORE_IDLE_GAP_NS;
}

int64_t store_writer_turn(struct store_writer *writer)
{
    int64_t now = clock_now_ns();
    if (!writer->in_use) {
        store_writer_log_health(writer, now);
        return writer->delay.failed ? writer->next_error_log_ns : NEVER;
    }
    store_writer_publish(writer, now);
    store_writer_drop_excess(writer, &writer->changes);
    if (!writer->busy && now >= MIN(store_writer_due(writer), writer->checked_ns + STORE_CHECK_GAP_NS)) {
        /*
         * A job that ends well counts all events so far as saved, so one that only checks the files must have none
         * waiting.
         */
        store_writer_begin_job(writer, now >= store_writer_due(writer) || store_writer_has_events(writer) ||
                                           writer->delay.slow);
        uv_queue_work(writer->loop, &writer->request, store_writer_run_job, store_writer_end_job);
    }
    int64_t next = writer->busy ? now + STORE_CHECK_GAP_NS
                                : MIN(store_writer_due(writer), writer->checked_ns + STORE_CHECK_GAP_NS);
    return MIN(next, publish_delay_due(&writer->delay));
}

void store_writer_flush(struct store_writer *writer)
{
    if (!writer->in_use)
        return;
    store_writer_publish(writer, clock_now_ns());
    store_writer_begin_job(writer, true);
    disk_job_run(&writer->job);
    store_writer_end_job(&writer->request, 0);
}

void store_writer_free(struct store_writer *writer)
{
    if (!writer)
        return;
    disk_job_destroy(&writer->job);
    change_set_clear(&writer->changes);
    free(writer);
}
