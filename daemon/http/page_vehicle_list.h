/* Finds the vehicles that the page lists, a slice of the fleet at a time so that no poll is delayed. */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

/* Returns NULL if memory runs out. `context` must outlive the queue. */
struct listing_queue *listing_queue_new(uv_loop_t *loop, const struct route_context *context);

/*
 * Replies with lines of JSON, in this order:
 *   - the counts of the whole fleet;
 *   - how many vehicles match the query's filter and verdict, and the health of the store and of the last reload;
 *   - the report of the query's vehicle, or null;
 *   - the reports of the matching vehicles that most need attention, each null if its vehicle has just been removed.
 */
void listing_queue_submit(struct listing_queue *listings, const struct query *query, struct reply *reply);

/* Fails the replies that are waiting. Pass the queue to free() after the event loop has ended. */
void listing_queue_close(struct listing_queue *listings);
