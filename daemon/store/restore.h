/* Brings each watch's latest run back into a new fleet. */
#pragma once

#include "daemon/fleet/save_restore.h"
#include "daemon/store/downtime.h"

/* The caller fills in the first two fields. The others start zeroed, and tell what came of the restore. */
struct restore {
    struct compiled_config *compiled; /* the fleet's present config */
    struct save_stamp now;            /* all but `seq` and `steady_ns`, which are filled in */
    size_t resumed, task_lost;        /* active runs that go on, and those that cannot because their task is lost */
    struct error task_lost_cause;     /* why a stored config could not be read */
    struct run_changes changes;
    struct downtime downtime;
    size_t downtime_stopped, downtime_resumed; /* running runs, if the downtime is unknown */
    struct buffer departed;                    /* the int64_t ids of runs that were not restored; the caller frees it */
};

/*
 * Reads the store, and writes nothing to it. Only if all reading succeeds does it change the fleet, which from then on
 * records into `changes`. It can still fail after that if memory runs out.
 */
bool store_restore(struct db *db, struct restore *restore, struct fleet *fleet, struct change_set *changes);
/*
 * Clears the `latest` flag of the runs in `departed`, whose vehicles have left the config, so that such a vehicle
 * starts anew if it returns. Empties `departed` on success.
 */
bool store_unlink_departed(struct db *db, struct buffer *departed);

/* Parses a stored config, for the caller to free. Returns NULL and sets `error` if it is missing or is refused. */
struct config *store_read_config(struct db *db, int64_t id, struct error *error);
/* Reads `incident_ns`, `incident_end_ns` and `worst_excess`, from that column on. */
struct incident_summary store_read_incident(sqlite3_stmt *row, int column);
