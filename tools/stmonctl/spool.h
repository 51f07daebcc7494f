/* A JSON array of any length, collected in little memory. A zeroed spool is empty. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "lib/base/buffer.h"
#include "lib/base/error.h"

struct spool {
    FILE *file; /* nameless; holds what came before `recent` */
    struct buffer recent;
    int failure; /* an errno; later additions do nothing */
};

/* Takes over `item`, which is NULL if memory has run out. */
void spool_add(struct spool *spool, json_t *item);
/* Whether everything was kept. */
bool spool_check(const struct spool *spool, struct error *error);
/* Writes `,"key":[items]` to standard output. */
bool spool_print(struct spool *spool, const char *key, struct error *error);
void spool_free(struct spool *spool);
