/* All that the keeper does on disk, for one thread at a time. */
#pragma once

#include "daemon/fleet/ledger.h"
#include "daemon/store/files.h"
#include "daemon/store/mark.h"

struct job {
    char folder[PATH_MAX], path[PATH_MAX];
    int lock; /* on the folder; -1 if none */
    struct db db;
    struct files files;

    /* What to do. */
    bool saves;             /* or else it only looks at the files */
    struct ledger ledger;   /* stays after a failure, for the next attempt */
    struct buffer departed; /* for store_let_go() */
    struct mark mark;
    struct daemon_spec limits;

    /* What came of it. */
    const char *failure;                        /* NULL if there was none */
    struct error error;                         /* its cause, with no path in it */
    bool put_back;                              /* the database was deleted or replaced, and has been written anew */
    char replaced[PATH_MAX], damaged[PATH_MAX]; /* the new names of databases that were set aside; or empty */
    bool prunable;
    int64_t prune_ns; /* when next to look */
};

bool job_open(struct job *job);
/* Closes a database that has failed, and sets it aside if it is damaged. */
void job_close(struct job *job);
void job_run(struct job *job);
void job_destroy(struct job *job);
