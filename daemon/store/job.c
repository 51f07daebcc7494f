#include "daemon/store/job.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "daemon/store/folder.h"
#include "daemon/store/prune.h"
#include "daemon/store/restore.h"
#include "daemon/store/schema.h"
#include "daemon/store/write.h"
#include "daemon/time_units.h"

bool job_open(struct job *job)
{
    bool opened = schema_open(&job->db, job->path);
    /* A database that has only now been given a log does not create its files until it is read. */
    opened = opened && db_script(&job->db, "PRAGMA user_version");
    files_note(&job->files, job->path);
    return opened;
}

void job_close(struct job *job)
{
    bool damaged = db_is_damaged(&job->db);
    job->error = job->db.error;
    db_close(&job->db);
    if (damaged)
        files_set_aside(job->path, "damaged", job->damaged);
}

/* Makes sure that the connection writes to the files that the next start will read. */
static bool job_connect(struct job *job)
{
    if (job->db.handle && !files_changed(&job->files, job->path))
        return true;
    job->failure = "the database was deleted or replaced, and cannot be written anew";
    if (!folder_keep_lock(job->folder, &job->lock, &job->error))
        return error_set(&job->error, "%s", errno == EWOULDBLOCK ? "another stmond has its folder" : strerror(errno));
    if (job->db.handle) {
        job->put_back = files_put_back(&job->files, job->path, &job->db, job->replaced);
        if (!job->put_back && !db_is_damaged(&job->db)) {
            job->error = job->db.error;
            db_recover(&job->db);
            return false;
        }
    }
    job->failure = "the database cannot be opened";
    if (!job->db.handle && job_open(job))
        return true;
    job_close(job);
    return false;
}

/* True if there may be more to prune. */
static bool job_prune(struct job *job)
{
    if (job->mark.uptime_ns < job->prune_ns || store_prune(&job->db, &job->limits, job->mark.wall_ns))
        return true;
    job->prune_ns = job->mark.uptime_ns + STORE_PRUNE_GAP_NS;
    return false;
}

static void job_save(struct job *job)
{
    bool saved = store_let_go(&job->db, &job->departed) && store_commit(&job->db, &job->ledger, &job->mark);
    job->failure = saved ? NULL : "a write failed";
    job->prunable = saved && job_prune(job);
    job->error = job->db.error;
    if (db_is_damaged(&job->db)) {
        job_close(job);
        return;
    }
    db_recover(&job->db);
    /* On a full disk, writing the log from its start again may be all the room that is needed. */
    if (!saved)
        sqlite3_wal_checkpoint(job->db.handle, NULL);
    files_note_writes(&job->files, job->path);
}

void job_run(struct job *job)
{
    job->put_back = false;
    job->replaced[0] = job->damaged[0] = '\0';
    if (!job_connect(job))
        return;
    job->failure = NULL;
    if (job->saves)
        job_save(job);
}

void job_destroy(struct job *job)
{
    if (job->db.handle)
        sqlite3_wal_checkpoint_v2(job->db.handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    db_close(&job->db);
    ledger_clear(&job->ledger);
    buffer_free(&job->departed);
    if (job->lock >= 0)
        close(job->lock);
}
