/* Saves what the fleet does, one transaction at a time and off the event loop, and publishes it as hold.h says. */
#pragma once

#include <uv.h>

#include "daemon/fleet/fleet.h"
#include "daemon/log.h"

struct keeper;

/* NULL if memory runs out. All three must outlive it. */
struct keeper *keeper_new(uv_loop_t *loop, struct fleet *fleet, struct log *log);

/*
 * Locks `folder` and restores the fleet from it. With a NULL `folder`, nothing is saved. A full disk or a damaged
 * database is logged, and is no failure. `catalog` is the fleet's.
 */
bool keeper_open(struct keeper *keeper, const char *folder, struct catalog *catalog,
                 const struct compile_options *options, struct error *error);
void keeper_set_limits(struct keeper *keeper, const struct daemon_spec *spec);

/* The database, or NULL if none is kept. */
const char *keeper_path(const struct keeper *keeper);
/* Why the store is unwell, in words that name no path; NULL if it is well. */
const char *keeper_trouble(const struct keeper *keeper);
/* The last event in the database: -1 before the first transaction, and INT64_MAX if there is no use in waiting. */
int64_t keeper_saved_seq(const struct keeper *keeper);
/* Whether the event `seq`, or the first transaction, is still being waited for. */
bool keeper_holds(const struct keeper *keeper, int64_t seq);

/* Call it before the loop waits. Returns when to call it again at the latest. */
int64_t keeper_turn(struct keeper *keeper);

/* Saves on this thread. Only once the loop has run out. */
void keeper_flush(struct keeper *keeper);
void keeper_free(struct keeper *keeper);
