/*
 * The clients' connections, on the control socket and on the read-only TCP port. This does their I/O, and
 * client_session.h speaks the protocol.
 */
#pragma once

#include <uv.h>

#include "daemon/base/drop_counters.h"
#include "daemon/clients/deferred_request.h"
#include "daemon/fleet/fleet.h"

struct clients;

/* Returns NULL if memory runs out. The arguments must outlive the result. */
struct clients *clients_new(uv_loop_t *loop, struct fleet *fleet, struct drops *drops,
                            const struct deferred_runner *runner);
bool clients_open(struct clients *clients, const struct daemon_spec *spec, struct error *error);

/* Does a bounded share of the work that clients are waiting for. True if some is left. */
bool clients_serve(struct clients *clients);

/* Call it when something other than an event may let a client go on, such as a finished deferred request. */
void clients_wake(struct clients *clients);

/* Closes every socket. Call clients_free() after the event loop has ended. */
void clients_close(struct clients *clients);
void clients_free(struct clients *clients);
