/* Brings each vehicle's latest run back into a new fleet. */
#pragma once

#include "daemon/fleet/saving.h"
#include "daemon/store/mark.h"

struct restore {
    struct catalog *catalog; /* the fleet's */
    const struct compile_options *options;
    struct mark now; /* all but `seq` and `steady_ns`, which are filled in */
    size_t resumed, orphaned;
    struct error orphan_cause; /* of the last run whose task could not be compiled again */
};

/* Reads first, and changes the fleet only if that worked. Then the fleet writes into `ledger`. */
bool store_restore(struct db *db, struct restore *restore, struct fleet *fleet, struct ledger *ledger);

/* NULL, with `error` set, if it is missing or is refused. */
struct config *store_read_config(struct db *db, int64_t id, struct error *error);
