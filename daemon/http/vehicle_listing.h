/* Finds the vehicles that the page lists, a slice of the fleet at a time so that no poll is delayed. */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

/* NULL if memory runs out. `site` must outlive it. */
struct listing_queue *listing_queue_new(uv_loop_t *loop, const struct route_context *site);

/* Replies with lines of JSON: the count, the search's outcome, the query's vehicle or null, and then the list. */
void listing_queue_submit(struct listing_queue *listings, const struct query *query, struct reply *reply);

/* Fails the replies that are open. Pass it to free() once the loop has run out. */
void listing_queue_close(struct listing_queue *listings);
