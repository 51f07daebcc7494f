/* The page's requests for the explanation of a vehicle. */
#pragma once

#include <sys/queue.h>

#include "daemon/fleet/fleet.h"
#include "daemon/http/reply.h"

/* Those that are open. Starts zeroed. */
LIST_HEAD(whys, why);

/* Replies with plain text. */
void why_submit(struct whys *whys, struct fleet *fleet, const struct vehicle *vehicle, struct reply *reply);
void whys_fail(struct whys *whys);
