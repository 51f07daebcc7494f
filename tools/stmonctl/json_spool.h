/* A JSON array of any length, collected in little memory. A zeroed spool is empty. */
#pragma once

#include <stdio.h>

#include "lib/base/buffer.h"
#include "lib/base/error.h"

struct spool {
    FILE *file; /* nameless; holds what came before `recent` */
    struct buffer recent;
    int failure; /* an errno; later additions do nothing */
};

/* The buffer into which to write exactly one more item, with the JSON writer. */
struct buffer *spool_next_item(struct spool *spool);
/* Whether everything was kept. */
bool spool_check(const struct spool *spool, struct error *error);
/* Adds the list to the object in `out`. A long list goes straight to standard output, after all that `out` held. */
bool spool_write(struct spool *spool, struct buffer *out, const char *key, struct error *error);
void spool_free(struct spool *spool);
