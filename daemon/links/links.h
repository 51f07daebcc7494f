/* The fleet's transport: listens for vehicles, calls those that have an address, and knows the way to each. */
#pragma once

#include <uv.h>

#include "daemon/fleet/fleet.h"
#include "daemon/log.h"

struct links;

/* NULL if memory runs out. `fleet` and `log` must outlive it. */
struct links *links_new(uv_loop_t *loop, struct fleet *fleet, struct log *log);
bool links_open(struct links *links, const struct daemon_spec *spec, struct error *error);

enum delivery links_send(struct links *links, struct vehicle *vehicle, const struct notice *notice);
/* Sends the datagrams that are queued. Call it before the loop waits. */
void links_flush(struct links *links);

/* Closes every socket. Free once the loop has run out. */
void links_close(struct links *links);
void links_free(struct links *links);

/*
 * Call before the loop waits. TCP does not say when each line came, and a wait looks like a stall unless it is short:
 * so this returns when the loop should turn again, or NEVER.
 */
int64_t links_note_wait(struct links *links);
