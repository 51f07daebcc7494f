/*
 * The fleet's transport. It listens for vehicles, connects to those that have an address in the config, and keeps a
 * route to each. Incoming text lines and MAVLink frames are authenticated, dated and passed to the fleet as readings.
 * Everything here runs on the event loop's thread.
 */
#pragma once

#include <uv.h>

#include "daemon/base/log.h"
#include "daemon/fleet/fleet.h"

struct links;

/* NULL if memory runs out. `fleet` and `log` must outlive it. */
struct links *links_new(uv_loop_t *loop, struct fleet *fleet, struct log *log);
/* Listens on the telemetry addresses. */
bool links_open(struct links *links, const struct daemon_spec *spec, struct error *error);
/* Applies the daemon's settings that a reload may change: whom to trust without a key, and our MAVLink ids. */
void links_apply_config(struct links *links, const struct daemon_spec *spec);

/* Gives a route to each vehicle that lacks one. Call it whenever the fleet has changed. Goes on after a failure. */
bool links_open_routes(struct links *links, struct error *error);
/*
 * Call it before the vehicle takes on `spec`, or with NULL before it leaves the fleet. Frees the vehicle's route,
 * unless its address, key and MAVLink settings stay the same.
 */
void links_note_spec_change(struct vehicle *vehicle, const struct vehicle_spec *spec);

/* Sends the notice in the vehicle's protocol. A datagram is only queued, until links_flush(). */
enum delivery links_send(struct links *links, struct vehicle *vehicle, const struct notice *notice);
/* Sends the datagrams that are queued. Call it before the loop waits. */
void links_flush(struct links *links);

/* Closes every socket. Call links_free() only after the loop has run the close callbacks. */
void links_close(struct links *links);
void links_free(struct links *links);

/*
 * Call it before the loop waits. Returns when the loop should wake again, or NEVER. Bytes from TCP are dated back to
 * the loop's previous turn, so while there are connections the loop must turn often even if it has nothing to do.
 */
int64_t links_note_wait(struct links *links);
