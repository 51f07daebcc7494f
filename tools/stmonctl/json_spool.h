/* A JSON array of any length, collected in little memory. A zeroed spool is empty. */
#pragma once

#include <stdio.h>

#include "lib/base/buffer.h"
#include "lib/base/error.h"

struct json_spool {
    FILE *file; /* nameless; holds what came before `recent` */
    struct buffer recent;
    int failure; /* an errno; later additions do nothing */
};

/* The buffer into which to write exactly one more item, with the JSON writer. */
struct buffer *json_spool_next_item(struct json_spool *spool);
/* Whether everything was kept. */
bool json_spool_check(const struct json_spool *spool, struct error *error);
/* Adds the list to the object in `out`. A long list goes straight to standard output, after all that `out` held. */
bool json_spool_write(struct json_spool *spool, struct buffer *out, const char *key, struct error *error);
void json_spool_free(struct json_spool *spool);
