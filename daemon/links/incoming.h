/* What the readers of both wire protocols are told about the bytes at hand. They know no sockets. */
#pragma once

#include <string.h>

#include "daemon/base/drop_counters.h"
#include "daemon/fleet/fleet.h"
#include "daemon/links/text_auth.h"

/* Where the bytes of one sender go. */
struct incoming {
    struct fleet *fleet;
    struct drops *drops;
    struct time_span arrival; /* of the bytes at hand */
    bool saw_unasked;         /* set by the text protocol */
    void *sender;
    /* Whether the line may be acted on. NULL admits all. */
    bool (*admit)(void *sender, struct vehicle *vehicle, struct parsed_line parsed);
    /* The sender says that it is this vehicle. */
    void (*on_hello)(void *sender, struct vehicle *vehicle);
};

static inline int model_find_state(const struct model_spec *model, const char *name)
{
    for (int i = 0; i < model->state_count; i++)
        if (strcmp(model->states[i].name, name) == 0)
            return i;
    return -1;
}
