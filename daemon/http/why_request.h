/* Answers the fleet page's requests to explain a vehicle's verdict, by way of the explain queue. */
#pragma once

#include <sys/queue.h>

#include "daemon/fleet/fleet.h"
#include "daemon/http/reply.h"

/* The requests that wait for their explanation. Starts zeroed. */
LIST_HEAD(why_requests, why_request);

/* Replies with plain text. */
void why_request_submit(struct why_requests *why_requests, struct fleet *fleet, const char *vehicle, const char *task,
                        struct reply *reply);
/* Cancels every waiting request and fails its reply, for shutdown. */
void why_requests_fail(struct why_requests *why_requests);
