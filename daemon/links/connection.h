/* A TCP connection to vehicles, made by either side. One that a gateway makes may carry many. */
#pragma once

#include "daemon/links/routes.h"

struct connection {
    struct stream stream; /* first, so that a stream is its connection */
    struct links *links;
    struct dialer *dialer; /* NULL if it called us */
    union framing framing;
    LIST_HEAD(, route) routes;
    LIST_ENTRY(connection) siblings;
    bool heard;
};

/* Not yet connected. It frees itself when its stream closes. NULL if memory runs out. */
struct connection *connection_new(struct links *links, struct dialer *dialer);

void connection_attach(struct connection *connection, struct route *route);
void connection_detach(struct route *route);

bool connection_send(struct connection *connection, const char *bytes, size_t count);
