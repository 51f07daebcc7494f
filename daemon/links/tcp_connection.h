/* A TCP connection to vehicles, made by either side. One that a gateway makes may carry many. */
#pragma once

#include "daemon/links/links_internal.h"
#include "daemon/net/http_sniffer.h"
#include "proto/line_reader.h"
#include "proto/mavlink.h"

/* The unfinished message of a stream, in either protocol. Starts zeroed. */
union framing {
    struct line_reader lines;
    struct mavlink_reader frames;
};

struct connection {
    struct stream stream; /* first, so that a stream is its connection */
    struct links *links;
    struct dialer *dialer; /* NULL if it called us */
    /* Set with `dialer`. `worked` says whether anything came over the connection. */
    void (*on_dialled_closed)(struct dialer *dialer, bool worked);
    union framing framing;
    struct stream_arrival arrival;
    LIST_HEAD(, route) routes;
    LIST_ENTRY(connection) siblings;
    TAILQ_ENTRY(connection) queue; /* in the links' `unrouted`, while `queued` */
    union endpoint peer;           /* once `heard` */
    int64_t queued_ns;
    int64_t admitted_ns;         /* when a line of a vehicle last came; 0 if none has */
    struct http_sniffer sniffer; /* if it called us */
    bool heard, queued, mavlink;
};

/* Not yet connected. It frees itself when its stream closes. NULL if memory runs out. */
struct connection *connection_new(struct links *links, struct dialer *dialer, bool mavlink);

void connection_attach(struct connection *connection, struct route *route);
void connection_detach(struct route *route);

/* Makes room by closing the oldest connection that no vehicle has spoken over. False if there is none. */
bool connections_evict_unknown_sender(struct links *links);

bool connection_send(struct connection *connection, const char *bytes, size_t count);
