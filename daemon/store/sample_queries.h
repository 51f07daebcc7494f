/* Reading samples back. A batch holds those of all runs; remnants are those that have outlived their batch. */
#pragma once

#include "daemon/fleet/sample_codec.h"
#include "daemon/store/db.h"

typedef void sample_visitor(void *context, const struct stored_sample *sample, const unsigned char *packed,
                            size_t length);

/* Visits the samples in the first column of each row. */
void samples_visit(struct db *db, sqlite3_stmt *rows, sample_visitor *visit, void *context);

/*
 * Appends the packed samples of a run. `end_seq` is that of its last event, or beyond all if it is not over. Of a
 * standing run with over 4 MiB of them, it gives only the latest 2 to 4 MiB.
 */
void samples_collect(struct db *db, int64_t id, int64_t end_seq, struct buffer *packed);
/* The same on a connection of its own, for any thread. False if the database cannot be read. */
bool samples_read_run(const char *path, int64_t id, int64_t end_seq, struct buffer *packed);
