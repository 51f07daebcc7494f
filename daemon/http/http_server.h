/*
 * The HTTP port. libmicrohttpd runs with no thread and no listening socket of its own: the daemon accepts the
 * connections, and the event loop calls the library whenever its epoll descriptor is ready, so nothing blocks.
 */
#pragma once

#include <uv.h>

#include "daemon/http/routes.h"

struct http;

/* Returns NULL and sets `error` on failure. `drops`, and what `context` points to, must outlive the server. */
struct http *http_new(uv_loop_t *loop, struct route_context context, struct drops *drops, struct error *error);
bool http_open(struct http *http, const struct address *address, struct error *error);

/* Stops listening and fails the replies that are waiting. Call http_free() after the event loop has ended. */
void http_close(struct http *http);
void http_free(struct http *http);
