/* The connections on the control socket and the read-only port. Each is served only as fast as it reads. */
#pragma once

#include <uv.h>

#include "daemon/base/drop_counters.h"
#include "daemon/clients/deferred_request.h"
#include "daemon/fleet/fleet.h"

struct clients;

/* NULL if memory runs out. The arguments must outlive it. */
struct clients *clients_new(uv_loop_t *loop, struct fleet *fleet, struct drops *drops,
                            const struct deferred_runner *runner);
bool clients_open(struct clients *clients, const struct daemon_spec *spec, struct error *error);

/* Does a bounded share of the work that clients are waiting for. True if some is left. */
bool clients_serve(struct clients *clients);

/* A deferred request has come back, or the fleet has changed. */
void clients_wake(struct clients *clients);

/* Closes every socket. Free once the loop has run out. */
void clients_close(struct clients *clients);
void clients_free(struct clients *clients);
