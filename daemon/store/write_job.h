/* All that the store writer does on disk, for one thread at a time. */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/store/db_files.h"
#include "daemon/store/downtime.h"

struct write_job {
    char folder[PATH_MAX], path[PATH_MAX];
    int lock; /* on the folder; -1 if none */
    struct db db;
    struct db_files files;

    /* What to do. */
    bool saves;                /* or else it only looks at the files */
    struct change_set changes; /* stays after a failure, for the next attempt */
    struct buffer departed;    /* for store_unlink_departed() */
    struct save_stamp stamp;
    struct daemon_spec limits;

    /* What came of it. */
    const char *failure;                        /* NULL if there was none */
    struct error error;                         /* its cause, with no path in it */
    bool put_back;                              /* the database was deleted or replaced, and has been written anew */
    char replaced[PATH_MAX], damaged[PATH_MAX]; /* the new names of databases that were set aside; or empty */
    bool prunable;
    int64_t prune_ns; /* when next to look */
};

bool write_job_open(struct write_job *job);
/* Closes a database that has failed, and sets it aside if it is damaged. */
void write_job_close(struct write_job *job);
void write_job_run(struct write_job *job);
void write_job_destroy(struct write_job *job);
