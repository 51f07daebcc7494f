/*
 * The part of the store writer that works on the disk: it checks the database's files, commits a change set, and
 * prunes. One job is used over and over, by one thread at a time.
 */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/store/db_files.h"
#include "daemon/store/downtime.h"

struct disk_job {
    char folder[PATH_MAX], path[PATH_MAX];
    int lock; /* the descriptor that locks the folder; -1 if none */
    struct db db;
    struct db_files files;

    /* The store writer sets these before disk_job_run(). */
    bool saves;                /* if false, the job only checks the files */
    struct change_set changes; /* stays after a failure, for the next attempt */
    struct buffer departed;    /* for store_unlink_departed() */
    struct save_stamp stamp;
    struct daemon_spec limits;

    /* disk_job_run() sets these. */
    const char *failure;                        /* what went wrong; NULL if nothing did */
    struct error error;                         /* its cause, with no path in it */
    bool rewritten;                             /* the database was deleted or replaced, and has been written anew */
    char replaced[PATH_MAX], damaged[PATH_MAX]; /* the new names of databases that were set aside; or empty */
    bool more_to_prune;                         /* retention may have more to delete */
    int64_t prune_ns;                           /* the earliest time at which to prune again */
};

bool disk_job_open(struct disk_job *job);
/* Closes a database that has failed, and sets it aside if it is damaged. */
void disk_job_close(struct disk_job *job);
void disk_job_run(struct disk_job *job);
void disk_job_destroy(struct disk_job *job);
