/* How far the store has come, and the steady clock on which it keeps the origins of runs across reboots. */
#pragma once

#include "daemon/store/db.h"

#define MOUNT_PREFIX "run:"

enum {
    BOOT_ID_SIZE = 40
};

struct save_stamp {
    int64_t seq;                           /* of the last event */
    char boot[BOOT_ID_SIZE];               /* the kernel's boot id; empty if unknown */
    char mount[BOOT_ID_SIZE];              /* MOUNT_PREFIX and the id of /run, stored if `boot` is empty; or empty */
    int64_t uptime_ns, steady_ns, wall_ns; /* one moment on three clocks */
};

/* The time from the stored mark until now. */
struct downtime {
    int64_t ns;        /* where it is in doubt, a week or more */
    const char *doubt; /* why it cannot be known; NULL if it can */
};

/* Fills in `seq` and `steady_ns` of the present moment from the stored mark. */
struct downtime save_stamp_resume(struct db *db, struct save_stamp *now);
void save_stamp_write(struct db *db, const struct save_stamp *stamp);
