/* Collects a JSON array of any length in little memory, by moving its older items to a temporary file. */
#pragma once

#include <stdio.h>

#include "lib/base/buffer.h"
#include "lib/base/error.h"

/* A zeroed spool is empty. */
struct json_spool {
    FILE *file; /* unlinked, or NULL; holds the items that came before `recent` */
    struct buffer recent;
    int failure; /* an errno; later additions do nothing */
};

/* Returns the buffer into which the caller writes exactly one more item, with the JSON writer. */
struct buffer *json_spool_next_item(struct json_spool *spool);
/* Returns false and sets `error` if any item was lost, for lack of memory or of room in the file. */
bool json_spool_check(const struct json_spool *spool, struct error *error);
/*
 * Adds the array to the object in `out`, as the member `key`. If some items are in the file, `out` is first printed and
 * emptied, and those items are copied straight to standard output.
 */
bool json_spool_write(struct json_spool *spool, struct buffer *out, const char *key, struct error *error);
void json_spool_free(struct json_spool *spool);
