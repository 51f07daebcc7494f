/* Brings each vehicle's latest run back into a new fleet. */
#pragma once

#include "daemon/fleet/save_restore.h"
#include "daemon/store/downtime.h"

struct restore {
    struct compiled_config *compiled; /* the fleet's */
    const struct compile_options *options;
    struct save_stamp now; /* all but `seq` and `steady_ns`, which are filled in */
    size_t resumed, orphaned;
    struct error orphan_cause; /* of the last run whose task could not be compiled again */
    struct downtime downtime;
    size_t undated_stopped, undated_resumed; /* runs under way, if the downtime is in doubt */
    struct buffer departed;                  /* for store_unlink_departed(); the caller frees it */
};

/* Only reads the store, and changes the fleet only if that worked. Then the fleet writes into `changes`. */
bool store_restore(struct db *db, struct restore *restore, struct fleet *fleet, struct change_set *changes);
/* Unlinks the runs of vehicles that have left, so that they start anew if they return. Empties `departed` if it can. */
bool store_unlink_departed(struct db *db, struct buffer *departed);

/* NULL, with `error` set, if it is missing or is refused. */
struct config *store_read_config(struct db *db, int64_t id, struct error *error);
