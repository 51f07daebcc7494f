#include "daemon/clients/deferred_request.h"

#include <stdlib.h>

static void deferred_free_if_unused(struct deferred_request *deferred)
{
    if (!deferred->done || !deferred->abandoned)
        return;
    buffer_free(&deferred->lines);
    free(deferred);
}

void deferred_finish(struct deferred_request *deferred)
{
    deferred->done = true;
    deferred_free_if_unused(deferred);
}

void deferred_abandon(struct deferred_request *deferred)
{
    deferred->abandoned = true;
    deferred_free_if_unused(deferred);
}
