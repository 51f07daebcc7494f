/* How far the store has come, and the steady clock on which it keeps the origins of runs across reboots. */
#pragma once

#include "daemon/store/db.h"

enum {
    BOOT_ID_SIZE = 40
};

struct mark {
    int64_t seq;                           /* of the last event */
    char boot[BOOT_ID_SIZE];               /* empty if unknown */
    int64_t uptime_ns, steady_ns, wall_ns; /* one moment on three clocks */
};

/* Fills in `seq` and `steady_ns` of the present moment from the stored mark. */
void mark_resume(struct db *db, struct mark *now);
void mark_write(struct db *db, const struct mark *mark);
