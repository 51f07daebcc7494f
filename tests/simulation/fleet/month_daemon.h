/*
 * The daemon's real fleet, text protocol and store, for test_month.c. Workers and the disk take no time, and the
 * database is in memory. Vehicle i is named "vi".
 */
#pragma once

#include "daemon/base/drop_counters.h"
#include "daemon/fleet/change_set.h"
#include "daemon/store/downtime.h"
#include "tests/simulation/fleet/month_paths.h"

/* The wall clock at the true time 0. */
#define EPOCH_NS (1800000000 * SECOND)

struct month_daemon {
    /* The caller sets these, and moves `now_ns` on. */
    int64_t now_ns;
    const struct true_vehicle *vehicles;
    int vehicle_count;
    int64_t *polled_ns; /* by vehicle: when a poll last left for it */

    struct fleet *fleet; /* NULL while the daemon is down */
    struct db db;
    int64_t boot_ns; /* the true time at which the monotonic clock read 0 */
    struct drops drops;
    struct workspace *workspace;
    struct change_set changes;
    struct save_stamp stamp;
    struct buffer replies; /* on their way, in order of arrival */
    size_t replies_taken;
};

void month_daemon_open(struct month_daemon *daemon);
void month_daemon_close(struct month_daemon *daemon);

/* Both read the vehicles' present limits. A daemon with many tasks restores its runs before it has compiled them. */
void month_daemon_start(struct month_daemon *daemon, bool compiles_first);
void month_daemon_reload(struct month_daemon *daemon);
/* Whatever has not been saved is lost. */
void month_daemon_kill(struct month_daemon *daemon);

/* Returns the true time at which the next turn is needed, or NEVER. */
int64_t month_daemon_due(const struct month_daemon *daemon);
void month_daemon_turn(struct month_daemon *daemon);
/* Commits the changes and publishes their events. */
void month_daemon_save(struct month_daemon *daemon);
/* Deletes the history that is older than the config allows. */
void month_daemon_prune(struct month_daemon *daemon);
