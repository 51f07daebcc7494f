#include "daemon/clients/errand.h"

#include <stdlib.h>

static void errand_settle(struct errand *errand)
{
    if (!errand->done || !errand->abandoned)
        return;
    buffer_free(&errand->lines);
    free(errand);
}

void errand_finish(struct errand *errand)
{
    errand->done = true;
    errand_settle(errand);
}

void errand_abandon(struct errand *errand)
{
    errand->abandoned = true;
    errand_settle(errand);
}
