#include "daemon/store/keeper.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/clock.h"
#include "daemon/store/boot.h"
#include "daemon/store/folder.h"
#include "daemon/store/hold.h"
#include "daemon/store/job.h"
#include "daemon/store/restore.h"
#include "daemon/time_units.h"

enum {
    MAX_UNSAVED_BYTES = 64 << 20
};

struct keeper {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct log *log;
    bool in_use; /* or else nothing is saved */
    struct ledger ledger;
    struct hold hold;
    struct daemon_spec limits;
    int64_t steady_offset_ns, began_ns, event_gap_ns;
    int64_t checked_ns;  /* when the latest job began, even if it saved nothing */
    int64_t turned_ns;   /* when events were last looked for; NEVER before the first time */
    int64_t complain_ns; /* 0 unless the log has said that state is not being saved */
    int64_t loss_until_ns;
    bool busy;
    struct error failure, trouble; /* while `hold.failed`: its cause, and the same as health tells it */
    uv_work_t request;
    struct job job; /* the worker's alone while the keeper is busy, but for its path */
};

struct keeper *keeper_new(uv_loop_t *loop, struct fleet *fleet, struct log *log)
{
    struct keeper *keeper = malloc(sizeof *keeper);
    if (keeper)
        *keeper = (struct keeper){.loop = loop,
                                  .fleet = fleet,
                                  .log = log,
                                  .hold = hold_new(0),
                                  .turned_ns = NEVER,
                                  .request.data = keeper,
                                  .job.lock = -1};
    return keeper;
}

void keeper_set_limits(struct keeper *keeper, const struct daemon_spec *spec)
{
    keeper->limits = (struct daemon_spec){.history_days = spec->history_days, .history_mib = spec->history_mib};
}

const char *keeper_path(const struct keeper *keeper)
{
    return keeper->in_use ? keeper->job.path : NULL;
}

const char *keeper_trouble(const struct keeper *keeper)
{
    if (keeper->hold.failed)
        return keeper->trouble.message;
    if (keeper->hold.slow)
        return "the disk is slow, so events are published before they are saved";
    if (clock_now_ns() < keeper->loss_until_ns)
        return "the database was deleted or replaced within the last minute, and has been written anew";
    return NULL;
}

int64_t keeper_saved_seq(const struct keeper *keeper)
{
    return keeper->hold.failed ? INT64_MAX : keeper->hold.saved_seq;
}

bool keeper_holds(const struct keeper *keeper, int64_t seq)
{
    return keeper->in_use && !keeper->hold.slow && keeper_saved_seq(keeper) < seq;
}

static void keeper_fail(struct keeper *keeper, const char *what, const char *cause)
{
    keeper->hold.failed = true;
    error_set(&keeper->failure, "%s (%s)", what, cause);
    error_set(&keeper->trouble, "state is not being saved: %s", keeper->failure.message);
}

static void keeper_log_health(struct keeper *keeper, int64_t now)
{
    if (!keeper->hold.failed && !keeper->hold.slow) {
        if (keeper->complain_ns)
            log_line(keeper->log, "state is being saved again");
        keeper->complain_ns = 0;
    } else if (now >= keeper->complain_ns) {
        keeper->complain_ns = now + STORE_LOG_GAP_NS;
        log_at(keeper->log, LOG_ERR, "error: state is NOT being saved%s, and monitoring goes on: %s: %s",
               keeper->hold.failed ? "" : " in time", keeper->job.path,
               keeper->hold.failed ? keeper->failure.message : keeper_trouble(keeper));
    }
}

static void keeper_log_damage(struct keeper *keeper)
{
    log_at(keeper->log, LOG_ERR, "error: the database is damaged (%s); it is kept as %s, and a new one is begun",
           keeper->job.error.message, keeper->job.damaged);
}

static bool keeper_restore(struct keeper *keeper, struct restore *restore, struct error *error)
{
    struct job *job = &keeper->job;
    /* Creating a database takes several syncs, so that is left to the first job. */
    struct stat file;
    bool has_state = stat(job->path, &file) == 0 ? file.st_size > 0 : errno != ENOENT;
    if (has_state && job_open(job) && store_restore(&job->db, restore, keeper->fleet, &keeper->ledger))
        return keeper->in_use = true;
    int status = job->db.status;
    job_close(job);
    bool attached = fleet_journal(keeper->fleet)->held;
    if (job->damaged[0]) {
        keeper_log_damage(keeper);
    } else if (attached || status == SQLITE_SCHEMA || status == SQLITE_INTERRUPT) {
        return error_set(error, "cannot use %s: %s", job->path, job->error.message);
    } else if (has_state) {
        /* What cannot be read must not be written to: the new events would reuse its numbers. */
        keeper_fail(keeper, "the database could not be read at the start", job->error.message);
        return true;
    }
    if (!attached)
        fleet_attach_ledger(keeper->fleet, &keeper->ledger, restore->now.seq);
    buffer_free(&restore->departed);
    return keeper->in_use = true;
}

static void restore_log(const struct restore *restore, struct log *log)
{
    if (restore->resumed)
        log_line(log, "runs resumed: %zu", restore->resumed);
    if (restore->orphaned)
        log_at(log, LOG_ERR, "error: %zu runs were stopped, as their tasks no longer compile: %s", restore->orphaned,
               restore->orphan_cause.message);
    if (restore->undated_stopped)
        log_at(
            log, LOG_ERR,
            "error: %zu runs were stopped as inconclusive, and must be started again, as the downtime is unknown: %s",
            restore->undated_stopped, restore->downtime.doubt);
    if (restore->undated_resumed)
        log_at(log, LOG_WARNING, "%zu standing runs go on as if %.0f s had passed, as the downtime is unknown: %s",
               restore->undated_resumed, (double)restore->downtime.ns / (double)SECOND, restore->downtime.doubt);
}

bool keeper_open(struct keeper *keeper, const char *folder, struct catalog *catalog,
                 const struct compile_options *options, struct error *error)
{
    struct job *job = &keeper->job;
    keeper_set_limits(keeper, &catalog->config->daemon);
    if (!folder)
        return true;
    snprintf(job->folder, sizeof job->folder, "%s", folder);
    snprintf(job->path, sizeof job->path, "%s/stmon.db", folder);
    job->lock = folder_lock(folder, error);
    if (job->lock < 0) {
        if (errno == ENOSPC || errno == EDQUOT)
            keeper_fail(keeper, "the state_dir could not be made", strerror(errno));
        return keeper->hold.failed;
    }
    struct restore restore = {
        .catalog = catalog, .options = options, .now = {.uptime_ns = clock_now_ns(), .wall_ns = clock_wall_ns()}};
    restore.now.steady_ns = restore.now.uptime_ns;
    boot_identify(&restore.now);
    bool opened = keeper_restore(keeper, &restore, error);
    job->departed = restore.departed;
    if (!keeper->in_use)
        return opened;
    job->mark = restore.now;
    keeper->steady_offset_ns = restore.now.steady_ns - restore.now.uptime_ns;
    keeper->hold = hold_new(journal_last(fleet_journal(keeper->fleet)));
    restore_log(&restore, keeper->log);
    return true;
}

/* Gives up on events and samples that have piled up, but not on the state of the runs. */
static void keeper_shed(struct keeper *keeper, struct ledger *ledger)
{
    if (!ledger->entries.failed && ledger_bytes(ledger) <= MAX_UNSAVED_BYTES)
        return;
    log_at(keeper->log, LOG_ERR, "error: too much is unsaved; the history will have a gap");
    ledger_clear(ledger);
    ledger_clear(&keeper->ledger);
    fleet_enter_all(keeper->fleet);
}

/* Events are stamped by the wall clock, which may step, so the time is kept between the last look and now. */
static int64_t keeper_date_new_events(const struct keeper *keeper, int64_t now)
{
    const struct ledger_entry *entries = ledger_entries(&keeper->ledger);
    int64_t wall_ns = clock_wall_ns(), age = 0;
    for (size_t i = ledger_count(&keeper->ledger); i-- > 0;) {
        const struct event *event = &entries[i].event;
        if (event->seq > keeper->hold.last_seq)
            age = MAX(age, wall_ns - event->time_ns);
        else if (event->seq)
            break;
    }
    return MIN(MAX(now - age, keeper->turned_ns), now);
}

static void keeper_publish(struct keeper *keeper, int64_t now)
{
    int64_t last_seq = fleet_journal(keeper->fleet)->last_seq;
    if (last_seq > keeper->hold.last_seq)
        hold_add(&keeper->hold, last_seq, keeper_date_new_events(keeper, now));
    keeper->turned_ns = now;
    fleet_publish(keeper->fleet, hold_release(&keeper->hold, now));
    keeper_log_health(keeper, now);
}

static void keeper_begin_job(struct keeper *keeper, bool saves)
{
    struct job *job = &keeper->job;
    keeper->busy = true;
    keeper->checked_ns = job->mark.uptime_ns = clock_now_ns();
    job->mark.wall_ns = clock_wall_ns();
    job->mark.steady_ns = job->mark.uptime_ns + keeper->steady_offset_ns;
    job->mark.seq = fleet_journal(keeper->fleet)->last_seq;
    job->limits = keeper->limits;
    job->saves = saves;
    hold_begin(&keeper->hold, keeper->checked_ns);
    if (!saves)
        return;
    keeper->began_ns = keeper->checked_ns;
    keeper_shed(keeper, &job->ledger);
    ledger_move(&job->ledger, &keeper->ledger);
    keeper->event_gap_ns =
        MIN(STORE_EVENT_GAP_NS + STORE_GAP_PER_EVENT_NS * (int64_t)ledger_count(&job->ledger), STORE_SAMPLE_GAP_NS);
}

static void keeper_run_job(uv_work_t *request)
{
    job_run(&((struct keeper *)request->data)->job);
}

static void keeper_end_job(uv_work_t *request, int status)
{
    (void)status;
    struct keeper *keeper = request->data;
    struct job *job = &keeper->job;
    int64_t now = clock_now_ns();
    keeper->busy = false;
    hold_end(&keeper->hold, !job->failure, now);
    if (job->failure)
        keeper_fail(keeper, job->failure, job->error.message);
    else
        ledger_clear(&job->ledger);
    if (job->put_back) {
        keeper->loss_until_ns = now + STORE_LOSS_REPORT_NS;
        log_at(keeper->log, LOG_ERR, "error: %s was deleted or replaced, and has been written anew%s%s", job->path,
               job->replaced[0] ? "; what was in its place is kept as " : "", job->replaced);
    }
    if (job->damaged[0])
        keeper_log_damage(keeper);
    if (job->put_back || job->damaged[0])
        fleet_enter_all(keeper->fleet);
    keeper_publish(keeper, now);
}

static bool keeper_has_events(const struct keeper *keeper)
{
    return keeper->ledger.entries.length > 0 || keeper->ledger.entries.failed;
}

/* When the next transaction is. */
static int64_t keeper_due(const struct keeper *keeper)
{
    if (keeper->hold.failed)
        return keeper->checked_ns + STORE_RETRY_GAP_NS;
    if (keeper->hold.saved_seq < 0 || keeper_has_events(keeper))
        return keeper->began_ns + keeper->event_gap_ns;
    if (ledger_bytes(&keeper->ledger) > 0)
        return keeper->began_ns + STORE_SAMPLE_GAP_NS;
    if (keeper->hold.slow) /* Only a write can show that the disk has recovered. */
        return keeper->began_ns + STORE_RETRY_GAP_NS;
    return keeper->job.prunable ? MAX(keeper->began_ns + STORE_SAMPLE_GAP_NS, keeper->job.prune_ns)
                                : keeper->began_ns + STORE_IDLE_GAP_NS;
}

int64_t keeper_turn(struct keeper *keeper)
{
    int64_t now = clock_now_ns();
    if (!keeper->in_use) {
        keeper_log_health(keeper, now);
        return keeper->hold.failed ? keeper->complain_ns : NEVER;
    }
    keeper_publish(keeper, now);
    keeper_shed(keeper, &keeper->ledger);
    if (!keeper->busy && now >= MIN(keeper_due(keeper), keeper->checked_ns + STORE_CHECK_GAP_NS)) {
        keeper_begin_job(keeper, now >= keeper_due(keeper) || keeper_has_events(keeper) || keeper->hold.slow);
        uv_queue_work(keeper->loop, &keeper->request, keeper_run_job, keeper_end_job);
    }
    int64_t next =
        keeper->busy ? now + STORE_CHECK_GAP_NS : MIN(keeper_due(keeper), keeper->checked_ns + STORE_CHECK_GAP_NS);
    return MIN(next, hold_due(&keeper->hold));
}

void keeper_flush(struct keeper *keeper)
{
    if (!keeper->in_use)
        return;
    keeper_publish(keeper, clock_now_ns());
    keeper_begin_job(keeper, true);
    job_run(&keeper->job);
    keeper_end_job(&keeper->request, 0);
}

void keeper_free(struct keeper *keeper)
{
    if (!keeper)
        return;
    job_destroy(&keeper->job);
    ledger_clear(&keeper->ledger);
    free(keeper);
}
