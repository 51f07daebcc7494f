/* Two threads that miss the same key both compute it, which costs some work but needs no waiting. */
#include "lib/base/shared_results.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define MOST_UNHELD_BYTES ((size_t)32 << 20)

struct shared_result {
    struct shared_result *next;
    unsigned char key[SHARED_KEY_BYTES];
    struct scratch memory;
    const void *value; /* NULL until it is computed */
    int holders;
};

struct shared_holding {
    struct shared_holding *next;
    struct shared_result *result;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct shared_result *results; /* the one that was obtained last comes first */

/* Takes the result with this key out of the list, or else makes a new one. Returns NULL if memory runs out. */
static struct shared_result *result_take(const unsigned char *key)
{
    for (struct shared_result **link = &results; *link; link = &(*link)->next) {
        struct shared_result *result = *link;
        if (result->value && memcmp(result->key, key, SHARED_KEY_BYTES) == 0) {
            *link = result->next;
            return result;
        }
    }
    struct shared_result *result = calloc(1, sizeof *result);
    if (result)
        memcpy(result->key, key, SHARED_KEY_BYTES);
    return result;
}

const void *shared_result_obtain(struct scratch *keep, struct shared_holdings *holdings,
                                 const unsigned char key[SHARED_KEY_BYTES],
                                 const void *(*compute)(struct scratch *into, void *context), void *context)
{
    struct shared_holding *holding = SCRATCH_ARRAY(keep, struct shared_holding, 1);
    pthread_mutex_lock(&lock);
    struct shared_result *result = result_take(key);
    if (result) {
        result->holders++;
        result->next = results;
        results = result;
    }
    pthread_mutex_unlock(&lock);
    if (!result)
        scratch_fail(keep, SCRATCH_NO_MEMORY);
    *holding = (struct shared_holding){holdings->first, result};
    holdings->first = holding;
    if (result->value)
        return result->value;
    scratch_init(&result->memory, keep->max_bytes, keep->escape);
    const void *value = compute(&result->memory, context);
    pthread_mutex_lock(&lock);
    result->value = value;
    pthread_mutex_unlock(&lock);
    return value;
}

void shared_holdings_release(struct shared_holdings *holdings)
{
    pthread_mutex_lock(&lock);
    for (; holdings->first; holdings->first = holdings->first->next)
        holdings->first->result->holders--;
    size_t unheld_bytes = 0;
    for (struct shared_result **link = &results; *link;) {
        struct shared_result *result = *link;
        unheld_bytes += result->holders == 0 ? result->memory.bytes : 0;
        if (result->holders > 0 || (result->value && unheld_bytes <= MOST_UNHELD_BYTES)) {
            link = &result->next;
            continue;
        }
        *link = result->next;
        scratch_destroy(&result->memory);
        free(result);
    }
    pthread_mutex_unlock(&lock);
}
