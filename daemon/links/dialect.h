/* A wire protocol that vehicles speak. It stands between bytes and the fleet, and knows no sockets. */
#pragma once

#include <string.h>

#include "daemon/drops.h"
#include "daemon/fleet/fleet.h"
#include "daemon/links/guard.h"
#include "proto/lines.h"
#include "proto/mavlink.h"

/* Where the bytes of one sender go. */
struct inbox {
    struct fleet *fleet;
    struct drops *drops;
    struct time_span arrival; /* of the bytes at hand */
    bool saw_unasked;         /* set by the dialect */
    void *sender;
    /* Whether the line may be acted on. NULL admits all. */
    bool (*admit)(void *sender, struct vehicle *vehicle, struct claim claim);
    /* The sender says that it is this vehicle. */
    void (*on_hello)(void *sender, struct vehicle *vehicle);
};

/* The unfinished message of a stream, in any dialect. Starts zeroed. */
union framing {
    struct line_reader lines;
    struct mavlink_reader frames;
};

struct dialect {
    /* Returns the length; 0 if there is nothing to send. */
    size_t (*encode)(const struct notice *notice, char *buffer, size_t size);
    /* These two may change the bytes; the first also bytes[count]. */
    void (*read_datagram)(struct inbox *inbox, char *bytes, size_t count);
    void (*read_stream)(struct inbox *inbox, union framing *framing, char *bytes, size_t count);
    void (*end_stream)(union framing *framing);
};

static inline int model_find_state(const struct model_spec *model, const char *name)
{
    for (int i = 0; i < model->state_count; i++)
        if (strcmp(model->states[i].name, name) == 0)
            return i;
    return -1;
}

/* HELLO, POLL, STATE, SLEEP, DONE and SYNC. */
extern const struct dialect text_dialect;
