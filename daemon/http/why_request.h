/* The page's requests for the explanation of a vehicle. */
#pragma once

#include <sys/queue.h>

#include "daemon/fleet/fleet.h"
#include "daemon/http/reply.h"

/* Those that are open. Starts zeroed. */
LIST_HEAD(why_requests, why_request);

/* Replies with plain text. */
void why_request_submit(struct why_requests *why_requests, struct fleet *fleet, const struct vehicle *vehicle,
                        struct reply *reply);
void why_requests_fail(struct why_requests *why_requests);
