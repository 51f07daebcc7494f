#include "daemon/store/disk_job.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "daemon/base/timing_constants.h"
#include "daemon/store/commit.h"
#include "daemon/store/folder_lock.h"
#include "daemon/store/restore.h"
#include "daemon/store/retention.h"
#include "daemon/store/schema.h"

bool disk_job_open(struct disk_job *job)
{
    bool opened = schema_open(&job->db, job->path);
    /*
     * A database that has only just been switched to a write-ahead log creates the log's files at the next read. They
     * must exist before their identity is noted.
     */
    opened = opened && db_script(&job->db, "PRAGMA user_version");
    db_files_note(&job->files, job->path);
    return opened;
}

void disk_job_close(struct disk_job *job)
{
    bool damaged = db_is_damaged(&job->db);
    job->error = job->db.error;
    db_close(&job->db);
    if (damaged)
        db_files_set_aside(job->path, "damaged", job->damaged);
}

/*
 * Makes sure that there is a connection, and that it writes to the files that the next start will read. If those have
 * been deleted or replaced, the database is written anew from the old connection, and then opened again. `failure` is
 * set ahead of each step, and counts only if this returns false.
 */
static bool job_connect(struct disk_job *job)
{
    if (job->db.handle && !db_files_changed(&job->files, job->path))
        return true;
    job->failure = "the database was deleted or replaced, and cannot be written anew";
    if (!folder_keep_lock(job->folder, &job->lock, &job->error))
        return error_set(&job->error, "%s", errno == EWOULDBLOCK ? "another stmond has its folder" : strerror(errno));
    if (job->db.handle) {
        job->rewritten = db_files_rewrite(&job->files, job->path, &job->db, job->replaced);
        if (!job->rewritten && !db_is_damaged(&job->db)) {
            job->error = job->db.error;
            db_recover(&job->db);
            return false;
        }
    }
    job->failure = "the database cannot be opened";
    if (!job->db.handle && disk_job_open(job))
        return true;
    disk_job_close(job);
    return false;
}

/* True if there may be more to prune. */
static bool job_prune(struct disk_job *job)
{
    if (job->stamp.uptime_ns < job->prune_ns || store_prune(&job->db, &job->limits, job->stamp.wall_ns))
        return true;
    job->prune_ns = job->stamp.uptime_ns + STORE_PRUNE_GAP_NS;
    return false;
}

static void job_save(struct disk_job *job)
{
    bool saved = store_unlink_departed(&job->db, &job->departed) && store_commit(&job->db, &job->changes, &job->stamp);
    job->failure = saved ? NULL : "a write failed";
    job->more_to_prune = saved && job_prune(job);
    job->error = job->db.error;
    if (db_is_damaged(&job->db)) {
        disk_job_close(job);
        return;
    }
    db_recover(&job->db);
    /*
     * A checkpoint lets SQLite write its log from the start again, which on a full disk may be all the room it needs.
     */
    if (!saved)
        sqlite3_wal_checkpoint(job->db.handle, NULL);
    db_files_note_writes(&job->files, job->path);
}

void disk_job_run(struct disk_job *job)
{
    job->rewritten = false;
    job->replaced[0] = job->damaged[0] = '\0';
    if (!job_connect(job))
        return;
    job->failure = NULL;
    if (job->saves)
        job_save(job);
}

void disk_job_destroy(struct disk_job *job)
{
    if (job->db.handle)
        sqlite3_wal_checkpoint_v2(job->db.handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    db_close(&job->db);
    change_set_clear(&job->changes);
    buffer_free(&job->departed);
    if (job->lock >= 0)
        close(job->lock);
}
