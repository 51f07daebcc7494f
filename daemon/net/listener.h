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
    /* Set in place of `admit` for a library that does its own I/O. Takes over `fd`, unless it returns false. */
    bool (*adopt)(void *context, int fd);
    SLIST_HEAD(, listening_socket) sockets;
};

/* Listens on every IP address of the host. Blocks while a name is looked up. */
bool listener_add_tcp(struct listener *listener, const struct address *address, struct error *error);

/*
 * Listens on a Unix socket that only its owner and group may use. A socket left behind by a dead daemon is replaced,
 * and listener_close() removes this one.
 */
bool listener_add_unix(struct listener *listener, const char *path, struct error *error);

void listener_close(struct listener *listener);
