/* A TCP connection for telemetry, opened by either side. One from a gateway may carry the routes of many vehicles. */
#pragma once

#include "daemon/links/links_internal.h"
#include "daemon/net/http_detector.h"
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
    struct dialer *dialer; /* NULL for an inbound connection */
    /* Set with `dialer`. `worked` says whether anything came over the connection. */
    void (*on_dialled_closed)(struct dialer *dialer, bool worked);
    union framing framing;
    struct stream_arrival arrival;
    LIST_HEAD(, route) routes;
    LIST_ENTRY(connection) siblings; /* in the links' `connections` */
    TAILQ_ENTRY(connection) queue;   /* in the links' `unrouted`, while `queued` */
    union endpoint peer;             /* valid once `heard` */
    int64_t queued_ns;               /* when it joined `unrouted` */
    int64_t admitted_ns;             /* when a vehicle's message was last accepted from it; 0 if none has been */
    struct http_detector detector;   /* used only for an inbound connection */
    bool heard, queued, mavlink;     /* `heard`: some bytes have come */
};

/*
 * Returns a connection that is not yet connected, or NULL if memory runs out. It frees itself when its stream closes.
 */
struct connection *connection_new(struct links *links, struct dialer *dialer, bool mavlink);

void connection_attach(struct connection *connection, struct route *route);
/* Takes the route off its connection, if it has one. The connection stays open. */
void connection_detach(struct route *route);

/* Makes room by closing the oldest inbound connection that has carried no vehicle's message. False if there is none. */
bool connections_evict_unused(struct links *links);

/* False if the bytes were dropped. The connection is then closing, as it has failed or the peer is not reading. */
bool connection_send(struct connection *connection, const char *bytes, size_t count);
