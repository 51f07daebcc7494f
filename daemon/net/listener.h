/* The TCP and Unix sockets on which one service accepts connections. */
#pragma once

#include <sys/queue.h>

#include "daemon/base/drop_counters.h"
#include "daemon/net/stream.h"

/* The caller fills in all but `sockets`, which starts zeroed. */
struct listener {
    uv_loop_t *loop;
    struct drops *drops;
    void *context;
    /* Returns an initialised stream of that type for a new connection, or NULL to refuse it. */
    struct stream *(*admit)(void *context, uv_handle_type type);
    /* In place of `admit`, for a library that does its own I/O: takes over a descriptor, unless it returns false. */
    bool (*adopt)(void *context, int fd);
    SLIST_HEAD(, listening_socket) sockets;
};

bool listener_add_tcp(struct listener *listener, const struct address *address, struct error *error);

/* For the owner and the group. Replaces the socket of a daemon that has died, and removes its own when closed. */
bool listener_add_unix(struct listener *listener, const char *path, struct error *error);

void listener_close(struct listener *listener);
