/* Saves what the fleet does, one transaction at a time and off the event loop, and then lets it be published. */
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
/* Whether state that should be saved is not. */
bool keeper_is_failing(const struct keeper *keeper);

/* Call it before the loop waits. Returns when to call it again at the latest. */
int64_t keeper_turn(struct keeper *keeper);

/* Saves on this thread. Only before the loop runs, or once it has run out. */
void keeper_flush(struct keeper *keeper);
void keeper_free(struct keeper *keeper);
