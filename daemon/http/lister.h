/* Finds the vehicles that the page lists, a slice of the fleet at a time so that no poll is delayed. */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

/* NULL if memory runs out. `site` must outlive it. */
struct lister *lister_new(uv_loop_t *loop, const struct site *site);

/* Replies with lines of JSON: the headcount, the search's outcome, the query's vehicle or null, and then the list. */
void lister_submit(struct lister *lister, const struct query *query, struct reply *reply);

/* Fails the replies that are open. Pass it to free() once the loop has run out. */
void lister_close(struct lister *lister);
