/* Reads samples back from the tables `batches` and `remnants`, which schema.c describes. */
#pragma once

#include "daemon/fleet/sample_codec.h"
#include "daemon/store/db.h"

/* Gets each sample both unpacked and as its `length` packed bytes. Both are valid during the call only. */
typedef void sample_visitor(void *context, const struct stored_sample *sample, const unsigned char *packed,
                            size_t length);

/* Visits the samples in the first column of each row. */
void samples_visit(struct db *db, sqlite3_stmt *rows, sample_visitor *visit, void *context);

/*
 * Appends the packed samples of the run `id`. `end_seq` is the number of its last event, or INT64_MAX if it is not
 * over. If a run with a checkpoint has more than 4 MiB of samples, only the latest 2 to 4 MiB are given.
 */
void samples_collect(struct db *db, int64_t id, int64_t end_seq, struct buffer *packed);
/*
 * Does samples_collect() on a connection of its own, so any thread may call it. False if the database cannot be read.
 */
bool samples_read_run(const char *path, int64_t id, int64_t end_seq, struct buffer *packed);
