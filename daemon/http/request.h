/* Checks one HTTP request, and answers it from the table of routes. */
#pragma once

#include <microhttpd.h>
#include <netdb.h>

#include "daemon/http/routes.h"

struct responder {
    struct site site;
    struct drops *drops;
    char host[NI_MAXHOST]; /* as configured */
};

/* An MHD_AccessHandlerCallback whose context is a responder. */
enum MHD_Result request_answer(void *context, struct MHD_Connection *connection, const char *path, const char *method,
                               const char *version, const char *upload, size_t *upload_size, void **state);
