#include "daemon/store/downtime.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"

/*
 * `stored` identifies the boot of the last transaction. `by_uptime` and `by_wall` are how far the two clocks have moved
 * since then. Within one boot the uptime is exact. Across a reboot only the wall clock can tell, and it is believed
 * unless it shows less time than this boot has lasted. If the boots cannot be compared, the two clocks must agree.
 */
static struct downtime downtime_find(const struct save_stamp *now, const char *stored, int64_t by_uptime,
                                     int64_t by_wall)
{
    const char *present = strncmp(stored, MOUNT_PREFIX, strlen(MOUNT_PREFIX)) == 0 ? now->mount : now->boot;
    bool comparable = stored[0] && present[0];
    if (by_uptime < 0 || (comparable && strcmp(stored, present) != 0)) {
        if (by_wall >= now->uptime_ns)
            return (struct downtime){by_wall, NULL};
        return (struct downtime){now->uptime_ns, "the machine has rebooted, and the wall clock says that less time has "
                                                 "passed than it has been up"};
    }
    if (comparable || llabs(by_wall - by_uptime) <= DOWNTIME_AGREEMENT_NS)
        return (struct downtime){by_uptime, NULL};
    return (struct downtime){MAX(by_uptime, by_wall), "the wall clock and the uptime disagree, and no boot id tells a "
                                                      "reboot from a step of the clock"};
}

struct downtime save_stamp_resume(struct db *db, struct save_stamp *now)
{
    struct downtime downtime = {0};
    now->seq = 0;
    now->steady_ns = now->uptime_ns;
    sqlite3_stmt *row = db_query(db, "SELECT seq, boot, uptime_ns, steady_ns, wall_ns FROM mark", "");
    while (db_next(db, row)) {
        downtime = downtime_find(now, db_text(row, 1), now->uptime_ns - sqlite3_column_int64(row, 2),
                                 now->wall_ns - sqlite3_column_int64(row, 4));
        /*
         * An unknown downtime is overestimated: too long a gap only adds doubt, while too short a one can give a wrong
         * verdict.
         */
        if (downtime.doubt)
            downtime.ns = MAX(downtime.ns, DOWNTIME_IF_UNKNOWN_NS);
        now->seq = sqlite3_column_int64(row, 0);
        now->steady_ns = sqlite3_column_int64(row, 3) + downtime.ns;
    }
    return downtime;
}

void save_stamp_write(struct db *db, const struct save_stamp *stamp)
{
    db_finish(db, db_query(db, "REPLACE INTO mark VALUES (1, ?, ?, ?, ?, ?)", "itiii", stamp->seq,
                           stamp->boot[0] ? stamp->boot : stamp->mount, stamp->uptime_ns, stamp->steady_ns,
                           stamp->wall_ns));
}
