/* The interface between the sockets and the code for the two wire protocols, which does no I/O of its own. */
#pragma once

#include "daemon/base/drop_counters.h"
#include "daemon/fleet/fleet.h"
#include "daemon/links/text_auth.h"

/* The context in which received bytes are handled: when they came, who sent them, and where the results go. */
struct incoming {
    struct fleet *fleet;
    struct drops *drops;
    struct time_span arrival; /* when the bytes reached this machine */
    bool saw_unasked;         /* set by the text protocol when it meets an unasked STATE line */
    void *sender;             /* the context for the callbacks below */
    /* Whether the line may be acted on. NULL admits all. */
    bool (*admit)(void *sender, struct vehicle *vehicle, struct parsed_line parsed);
    /* Called for an admitted HELLO, by which the sender asks for this vehicle's polls. */
    void (*on_hello)(void *sender, struct vehicle *vehicle);
};
