/* The HTTP port: libmicrohttpd, driven by the event loop through its epoll descriptor, so that neither ever waits. */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

struct http;

/* NULL and `error` on failure. What `site` points to, and `drops`, must outlive it. */
struct http *http_new(uv_loop_t *loop, struct route_context site, struct drops *drops, struct error *error);
bool http_open(struct http *http, const struct address *address, struct error *error);

/* Closes every socket. Free once the loop has run out. */
void http_close(struct http *http);
void http_free(struct http *http);
