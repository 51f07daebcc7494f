/* Saves what the fleet does, one transaction at a time and off the event loop, and publishes it as publish_delay.h
 * says. */
#pragma once

#include <uv.h>

#include "daemon/base/log.h"
#include "daemon/fleet/fleet.h"

struct store_writer;

/* NULL if memory runs out. All three must outlive it. */
struct store_writer *store_writer_new(uv_loop_t *loop, struct fleet *fleet, struct log *log);

/*
 * Locks `folder` and restores the fleet from it. With a NULL `folder`, nothing is saved. A full disk or a damaged
 * database is logged, and is no failure. `compiled` is the fleet's.
 */
bool store_writer_open(struct store_writer *writer, const char *folder, struct compiled_config *compiled,
                       const struct compile_options *options, struct error *error);
void store_writer_set_limits(struct store_writer *writer, const struct daemon_spec *spec);

/* The database, or NULL if none is kept. */
const char *store_writer_path(const struct store_writer *writer);
/* Why the store is unwell, in words that name no path; NULL if it is well. */
const char *store_writer_trouble(const struct store_writer *writer);
/* The last event in the database: -1 before the first transaction, and INT64_MAX if there is no use in waiting. */
int64_t store_writer_saved_seq(const struct store_writer *writer);
/* Whether the event `seq`, or the first transaction, is still being waited for. */
bool store_writer_holds(const struct store_writer *writer, int64_t seq);

/* Call it before the loop waits. Returns when to call it again at the latest. */
int64_t store_writer_turn(struct store_writer *writer);

/* Saves on this thread. Only once the loop has run out. */
void store_writer_flush(struct store_writer *writer);
void store_writer_free(struct store_writer *writer);
