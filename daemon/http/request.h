/* Checks one HTTP request, and answers it from the table of routes. */
#pragma once

#include <microhttpd.h>
#include <netdb.h>

#include "daemon/http/routes.h"

struct responder {
    struct route_context site;
    struct drops *drops;
    int waiting_count;
    char host[NI_MAXHOST]; /* as configured */
};

/* The socket context of a connection, which carries one request. Starts zeroed but for `reply.on_finish`. */
struct exchange {
    struct reply reply;             /* first, so that a reply is its exchange */
    const struct http_route *route; /* once it has been called */
    struct MHD_Connection *waiting; /* while suspended */
};

/* An MHD_AccessHandlerCallback whose context is a responder. */
enum MHD_Result request_answer(void *context, struct MHD_Connection *connection, const char *path, const char *method,
                               const char *version, const char *upload, size_t *upload_size, void **state);
