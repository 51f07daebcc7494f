/* The fleet's transport: listens for vehicles, calls those that have an address, and knows the way to each. */
#pragma once

#include <uv.h>

#include "daemon/base/log.h"
#include "daemon/fleet/fleet.h"

struct links;

/* NULL if memory runs out. `fleet` and `log` must outlive it. */
struct links *links_new(uv_loop_t *loop, struct fleet *fleet, struct log *log);
/* Listens on the telemetry addresses. */
bool links_open(struct links *links, const struct daemon_spec *spec, struct error *error);
/* Takes on what a reload may change of the daemon's own keys. */
void links_follow(struct links *links, const struct daemon_spec *spec);

/* Gives a route to each vehicle that lacks one. Call it whenever the fleet has changed. Goes on after a failure. */
bool links_open_routes(struct links *links, struct error *error);
/* The vehicle is about to take on `spec`, or to leave if that is NULL. Drops its route unless that stays good. */
void links_respecify(struct vehicle *vehicle, const struct vehicle_spec *spec);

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
