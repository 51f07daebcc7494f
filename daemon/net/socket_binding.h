/* Binds sockets to the config's addresses, even those that this machine will only get later. */
#pragma once

#include "daemon/base/drop_counters.h"
#include "daemon/net/endpoint.h"

/* Returns 0 or a libuv error. An IPv6 socket is made IPv6-only, so that an IPv4 one can share its port. */
int binding_bind(int fd, const union endpoint *local);

/*
 * Calls `listen`, which returns 0 or a libuv error, for each IP address of the host, and logs a warning for each that
 * this machine does not have yet. Blocks while a name is looked up. An address of a family that this machine lacks is
 * skipped, as long as some other address works.
 */
bool binding_listen(const struct address *address, int (*listen)(void *context, const union endpoint *endpoint),
                    void *context, struct drops *drops, struct error *error);
