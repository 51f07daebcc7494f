/* Checks one HTTP request, and answers it from the table of routes. */
#pragma once

#include <microhttpd.h>
#include <netdb.h>

#include "daemon/http/routes.h"

/* What all requests share. */
struct responder {
    struct route_context context;
    struct drops *drops;
    int waiting_count;     /* connections that are suspended for a deferred reply */
    char host[NI_MAXHOST]; /* the host of `daemon.http`, which a Host header may name */
};

/*
 * One request and its reply. It is the library's socket context for the connection, which carries no other request. It
 * starts zeroed, except for `reply.on_finish`.
 */
struct exchange {
    struct reply reply;             /* first, so that a pointer to it can be cast to the exchange */
    const struct http_route *route; /* NULL until the request has been routed */
    struct MHD_Connection *waiting; /* the connection while it is suspended, or else NULL */
};

/* An MHD_AccessHandlerCallback whose context is a responder. */
enum MHD_Result request_answer(void *context, struct MHD_Connection *connection, const char *path, const char *method,
                               const char *version, const char *upload, size_t *upload_size, void **state);
