/*
 * Works out how long the daemon was down, which decides the tick at which each run resumes.
 *
 * The monotonic clock starts again at each boot, and the wall clock can be stepped. So the store keeps the origins of
 * runs on a third clock, the steady clock. That is the monotonic clock plus an offset, which is chosen at each start so
 * that the steady clock has advanced by the downtime since the last transaction.
 */
#pragma once

#include "daemon/store/db.h"

#define MOUNT_PREFIX "run:"

enum {
    BOOT_ID_SIZE = 40
};

/* The last event and the clocks at one transaction. The latest stamp is the only row of the table `mark`. */
struct save_stamp {
    int64_t seq;              /* the number of the last event */
    char boot[BOOT_ID_SIZE];  /* the kernel's boot id; empty if unknown */
    char mount[BOOT_ID_SIZE]; /* MOUNT_PREFIX and the id of /run, to store if `boot` is empty; may be empty */
    int64_t uptime_ns, steady_ns, wall_ns; /* one moment on the monotonic, the steady and the wall clock */
};

/* The time from the stored stamp until now. */
struct downtime {
    int64_t ns;        /* if it is unknown, at least DOWNTIME_IF_UNKNOWN_NS */
    const char *doubt; /* why the downtime is unknown, for the log; NULL if it is known */
};

/* Fills in `seq` and `steady_ns` of `now` from the stored stamp. The caller has set the other fields. */
struct downtime save_stamp_resume(struct db *db, struct save_stamp *now);
void save_stamp_write(struct db *db, const struct save_stamp *stamp);
