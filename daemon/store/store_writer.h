/*
 * Saves what the fleet does, one transaction at a time and off the event loop, and publishes the fleet's events when
 * publish_delay.h allows. A store that fails while the daemon runs never stops the monitoring. All of these functions
 * are for the event loop's thread.
 */
#pragma once

#include <uv.h>

#include "daemon/base/log.h"
#include "daemon/fleet/fleet.h"

struct store_writer;

/* Returns NULL if memory runs out. The arguments must outlive the writer. */
struct store_writer *store_writer_new(uv_loop_t *loop, struct fleet *fleet, struct log *log);

/*
 * Locks `folder` and restores the fleet from the database there. With a NULL `folder`, nothing is saved. A full disk
 * and a damaged or unreadable database are logged, and are no failure. `compiled` is the fleet's config.
 */
bool store_writer_open(struct store_writer *writer, const char *folder, struct compiled_config *compiled,
                       struct error *error);
void store_writer_set_limits(struct store_writer *writer, const struct daemon_spec *spec);

/* Returns the path of the database, or NULL if nothing is saved. */
const char *store_writer_path(const struct store_writer *writer);
/* Returns what is wrong with the store, or NULL. The text names no path, as the HTTP port shows it to anyone. */
const char *store_writer_problem(const struct store_writer *writer);
/*
 * Returns the last event in the database: -1 before the first transaction, and INT64_MAX while saving fails, so that
 * nobody waits for it.
 */
int64_t store_writer_saved_seq(const struct store_writer *writer);
/* Whether it is still worth waiting for the event `seq`, or for the first transaction, to be saved. */
bool store_writer_holds(const struct store_writer *writer, int64_t seq);

/* Publishes events and begins a job if one is due. Call it before the loop waits. Returns when to call it again. */
int64_t store_writer_turn(struct store_writer *writer);

/* Saves what is left, on the calling thread. Call it only after the event loop has ended. */
void store_writer_flush(struct store_writer *writer);
void store_writer_free(struct store_writer *writer);
