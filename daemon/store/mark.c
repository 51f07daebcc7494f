#include "daemon/store/mark.h"

#include <string.h>
#include <sys/param.h>

void mark_resume(struct db *db, struct mark *now)
{
    now->seq = 0;
    now->steady_ns = now->uptime_ns;
    sqlite3_stmt *row = db_query(db, "SELECT seq, boot, uptime_ns, steady_ns, wall_ns FROM mark", "");
    while (db_next(db, row)) {
        int64_t by_uptime = now->uptime_ns - sqlite3_column_int64(row, 2);
        int64_t by_wall = now->wall_ns - sqlite3_column_int64(row, 4);
        bool rebooted = by_uptime < 0 || strcmp(db_text(row, 1), now->boot) != 0;
        /* Only the wall clock spans a reboot. If it was set back, at least the uptime has passed. */
        int64_t passed = rebooted ? MAX(by_wall, now->uptime_ns) : by_uptime;
        now->seq = sqlite3_column_int64(row, 0);
        now->steady_ns = sqlite3_column_int64(row, 3) + (rebooted || now->boot[0] ? passed : MAX(passed, by_wall));
    }
}

void mark_write(struct db *db, const struct mark *mark)
{
    db_finish(db, db_query(db, "REPLACE INTO mark VALUES (1, ?, ?, ?, ?, ?)", "itiii", mark->seq, mark->boot,
                           mark->uptime_ns, mark->steady_ns, mark->wall_ns));
}
