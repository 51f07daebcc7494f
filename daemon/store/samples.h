/* Reading samples back. A batch holds those of all runs; remnants are those that have outlived their batch. */
#pragma once

#include "daemon/fleet/ledger.h"
#include "daemon/store/db.h"

typedef void sample_visitor(void *context, const struct ledger_sample *sample, const unsigned char *packed,
                            size_t length);

/* Visits the samples in the first column of each row. */
void samples_visit(struct db *db, sqlite3_stmt *rows, sample_visitor *visit, void *context);

/*
 * Appends the packed samples of a run. `end_seq` is that of its last event, or beyond all if it is not over. Of a
 * standing run with over 4 MiB of them, it gives only the latest 2 to 4 MiB.
 */
void samples_collect(struct db *db, int64_t id, int64_t end_seq, struct buffer *packed);

/* Turns the packed samples of one run into an array of struct ledger_sample, with one for each tick, in order. */
struct ledger_sample *samples_unpack(struct db *db, const struct buffer *packed, struct buffer *array, size_t *count);
