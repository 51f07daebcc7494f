#include "daemon/store/keeper.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/clock.h"
#include "daemon/store/folder.h"
#include "daemon/store/prune.h"
#include "daemon/store/restore.h"
#include "daemon/store/schema.h"
#include "daemon/store/write.h"

enum {
    MAX_UNSAVED_BYTES = 64 << 20
};

/* Each from the start of the last transaction. */
static const int64_t EVENT_GAP_NS = 2 * MILLISECOND, SAMPLE_GAP_NS = 50 * MILLISECOND, RETRY_GAP_NS = SECOND,
                     IDLE_GAP_NS = 60 * SECOND;
/* While events come thick and fast they wait longer, up to SAMPLE_GAP_NS, and so share pages and a sync. */
static const int64_t GAP_PER_EVENT_NS = 2 * MILLISECOND;
static const int64_t PRUNE_GAP_NS = 250 * MILLISECOND; /* between looks that find nothing to prune */
static const int64_t STALL_NS = 10 * SECOND;           /* after which an alarm matters more than its record */
static const int64_t COMPLAINT_GAP_NS = 10 * SECOND;

/* The worker's alone while the keeper is busy. */
struct job {
    struct db db;
    struct ledger ledger; /* stays after a failure, for the next attempt */
    struct mark mark;
    struct daemon_spec limits;
    int64_t prune_ns; /* when next to look */
    bool saved, prunable;
    struct error error;
    char kept[PATH_MAX]; /* the new name of a database that was found damaged; or empty */
};

struct keeper {
    uv_loop_t *loop;
    struct fleet *fleet;
    struct log *log;
    int lock;
    char path[PATH_MAX]; /* empty if nothing is saved */
    struct ledger ledger;
    struct daemon_spec limits;
    int64_t steady_offset_ns, began_ns, event_gap_ns, complain_ns;
    bool busy, failing;
    struct error failure;
    uv_work_t request;
    struct job job;
};

struct keeper *keeper_new(uv_loop_t *loop, struct fleet *fleet, struct log *log)
{
    struct keeper *keeper = malloc(sizeof *keeper);
    if (keeper)
        *keeper = (struct keeper){.loop = loop, .fleet = fleet, .log = log, .lock = -1, .request.data = keeper};
    return keeper;
}

void keeper_set_limits(struct keeper *keeper, const struct daemon_spec *spec)
{
    keeper->limits = (struct daemon_spec){.history_days = spec->history_days, .history_mib = spec->history_mib};
}

const char *keeper_path(const struct keeper *keeper)
{
    return keeper->path[0] ? keeper->path : NULL;
}

bool keeper_is_failing(const struct keeper *keeper)
{
    return keeper->failing;
}

static void keeper_complain(struct keeper *keeper)
{
    if (clock_now_ns() < keeper->complain_ns)
        return;
    keeper->complain_ns = clock_now_ns() + COMPLAINT_GAP_NS;
    log_at(keeper->log, LOG_ERR, "error: state is NOT being saved, and monitoring goes on without it: %s",
           keeper->failure.message);
}

static void keeper_fail(struct keeper *keeper, const char *cause)
{
    keeper->failing = true;
    error_set(&keeper->failure, "%s: %s", keeper->path, cause);
    keeper_complain(keeper);
}

static void keeper_report_damage(struct keeper *keeper)
{
    log_at(keeper->log, LOG_ERR, "error: the database is damaged (%s); it is kept as %s, and a new one is begun",
           keeper->job.error.message, keeper->job.kept);
    keeper->job.kept[0] = '\0';
}

/* Closes a database that has failed, and moves it out of the way if it is damaged. */
static void job_drop_db(struct job *job, const char *path)
{
    bool damaged = db_is_damaged(&job->db);
    job->error = job->db.error;
    db_close(&job->db);
    if (damaged && !schema_set_aside(path, job->kept, sizeof job->kept))
        job->kept[0] = '\0';
}

static struct mark mark_now(void)
{
    struct mark mark = {.uptime_ns = clock_now_ns(), .wall_ns = clock_wall_ns()};
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    if (file && fscanf(file, "%36s", mark.boot) != 1)
        mark.boot[0] = '\0';
    if (file)
        fclose(file);
    return mark;
}

static bool keeper_restore(struct keeper *keeper, struct restore *restore, struct error *error)
{
    struct job *job = &keeper->job;
    struct stat file;
    bool had_state = stat(keeper->path, &file) == 0 && file.st_size > 0;
    if (schema_open(&job->db, keeper->path) && store_restore(&job->db, restore, keeper->fleet, &keeper->ledger))
        return true;
    int status = job->db.status;
    job_drop_db(job, keeper->path);
    bool attached = fleet_journal(keeper->fleet)->held;
    if (job->kept[0]) {
        keeper_report_damage(keeper);
    } else if (attached || status == SQLITE_SCHEMA || status == SQLITE_INTERRUPT) {
        return error_set(error, "cannot use %s: %s", keeper->path, job->error.message);
    } else if (had_state) {
        /* What cannot be read must not be written to: the new events would reuse its numbers. */
        keeper_fail(keeper, job->error.message);
        keeper->path[0] = '\0';
        return true;
    }
    if (!attached)
        fleet_attach_ledger(keeper->fleet, &keeper->ledger, restore->now.seq);
    return true;
}

bool keeper_open(struct keeper *keeper, const char *folder, struct catalog *catalog,
                 const struct compile_options *options, struct error *error)
{
    keeper_set_limits(keeper, &catalog->config->daemon);
    if (!folder)
        return true;
    keeper->lock = folder_lock(folder, error);
    if (keeper->lock < 0) {
        keeper->failing = errno == ENOSPC || errno == EDQUOT;
        keeper->failure = *error;
        return keeper->failing;
    }
    snprintf(keeper->path, sizeof keeper->path, "%s/stmon.db", folder);
    struct restore restore = {.catalog = catalog, .options = options, .now = mark_now()};
    restore.now.steady_ns = restore.now.uptime_ns;
    if (!keeper_restore(keeper, &restore, error)) {
        keeper->path[0] = '\0';
        return false;
    }
    keeper->job.mark = restore.now;
    keeper->steady_offset_ns = restore.now.steady_ns - restore.now.uptime_ns;
    keeper->log->event_seq = journal_last(fleet_journal(keeper->fleet));
    if (restore.resumed)
        log_line(keeper->log, "runs resumed: %zu", restore.resumed);
    if (restore.orphaned)
        log_at(keeper->log, LOG_ERR, "error: %zu runs were stopped, as their tasks no longer compile: %s",
               restore.orphaned, restore.orphan_cause.message);
    return true;
}

/* True if there may be more to prune. */
static bool job_prune(struct job *job)
{
    if (job->mark.uptime_ns < job->prune_ns || store_prune(&job->db, &job->limits, job->mark.wall_ns))
        return true;
    job->prune_ns = job->mark.uptime_ns + PRUNE_GAP_NS;
    return false;
}

static void job_run(uv_work_t *request)
{
    struct keeper *keeper = request->data;
    struct job *job = &keeper->job;
    bool opened = job->db.handle || schema_open(&job->db, keeper->path);
    job->saved = opened && store_commit(&job->db, &job->ledger, &job->mark);
    job->prunable = job->saved && job_prune(job);
    job->error = job->db.error;
    if (!opened || db_is_damaged(&job->db)) {
        job_drop_db(job, keeper->path);
        return;
    }
    db_recover(&job->db);
    /* On a full disk, writing the log from its start again may be all the room that is needed. */
    if (!job->saved)
        sqlite3_wal_checkpoint(job->db.handle, NULL);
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

static void job_begin(struct keeper *keeper)
{
    struct job *job = &keeper->job;
    keeper->busy = true;
    keeper->began_ns = job->mark.uptime_ns = clock_now_ns();
    job->mark.wall_ns = clock_wall_ns();
    job->mark.steady_ns = job->mark.uptime_ns + keeper->steady_offset_ns;
    job->mark.seq = fleet_journal(keeper->fleet)->last_seq;
    job->limits = keeper->limits;
    keeper_shed(keeper, &job->ledger);
    ledger_move(&job->ledger, &keeper->ledger);
    keeper->event_gap_ns = MIN(EVENT_GAP_NS + GAP_PER_EVENT_NS * (int64_t)ledger_count(&job->ledger), SAMPLE_GAP_NS);
}

static void job_end(uv_work_t *request, int status)
{
    (void)status;
    struct keeper *keeper = request->data;
    struct job *job = &keeper->job;
    keeper->busy = false;
    if (job->saved) {
        if (keeper->failing)
            log_line(keeper->log, "state is being saved again");
        keeper->failing = false;
        keeper->complain_ns = 0;
        ledger_clear(&job->ledger);
        fleet_publish(keeper->fleet, MAX(job->mark.seq, journal_last(fleet_journal(keeper->fleet))));
    } else {
        keeper_fail(keeper, job->error.message);
        fleet_publish(keeper->fleet, fleet_journal(keeper->fleet)->last_seq);
    }
    if (job->kept[0]) {
        keeper_report_damage(keeper);
        fleet_enter_all(keeper->fleet);
    }
}

static int64_t keeper_due(const struct keeper *keeper)
{
    if (keeper->failing)
        return keeper->began_ns + RETRY_GAP_NS;
    if (keeper->ledger.entries.length > 0 || keeper->ledger.entries.failed)
        return keeper->began_ns + keeper->event_gap_ns;
    if (ledger_bytes(&keeper->ledger) > 0)
        return keeper->began_ns + SAMPLE_GAP_NS;
    return keeper->job.prunable ? MAX(keeper->began_ns + SAMPLE_GAP_NS, keeper->job.prune_ns)
                                : keeper->began_ns + IDLE_GAP_NS;
}

int64_t keeper_turn(struct keeper *keeper)
{
    if (keeper->failing)
        keeper_complain(keeper);
    if (!keeper->path[0])
        return keeper->failing ? keeper->complain_ns : NEVER;
    int64_t now = clock_now_ns();
    if (keeper->busy && now >= keeper->began_ns + STALL_NS)
        keeper_fail(keeper, "the disk does not answer");
    if (keeper->failing)
        fleet_publish(keeper->fleet, fleet_journal(keeper->fleet)->last_seq);
    keeper_shed(keeper, &keeper->ledger);
    if (!keeper->busy && now >= keeper_due(keeper)) {
        job_begin(keeper);
        uv_queue_work(keeper->loop, &keeper->request, job_run, job_end);
    }
    return keeper->busy ? MAX(keeper->began_ns + STALL_NS, now + RETRY_GAP_NS) : keeper_due(keeper);
}

void keeper_flush(struct keeper *keeper)
{
    if (!keeper->path[0])
        return;
    job_begin(keeper);
    job_run(&keeper->request);
    job_end(&keeper->request, 0);
}

void keeper_free(struct keeper *keeper)
{
    if (!keeper)
        return;
    if (keeper->job.db.handle)
        sqlite3_wal_checkpoint_v2(keeper->job.db.handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    db_close(&keeper->job.db);
    ledger_clear(&keeper->job.ledger);
    ledger_clear(&keeper->ledger);
    if (keeper->lock >= 0)
        close(keeper->lock);
    free(keeper);
}
