#include "daemon/net/listener.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

struct listening_socket {
    union stream_handle handle; /* first, so that a handle is its socket */
    struct listener *listener;
    SLIST_ENTRY(listening_socket) next;
};

static void handle_free(uv_handle_t *handle)
{
    free(handle);
}

/* libuv stops accepting until the connection that it has offered is taken, so a refusal must take it too. */
static void connection_refuse(uv_stream_t *server)
{
    union stream_handle *refused = malloc(sizeof *refused);
    if (!refused)
        return;
    stream_handle_init(refused, server->loop, server->type);
    uv_accept(server, &refused->stream);
    uv_close(&refused->base, handle_free);
}

static void listener_on_connection(uv_stream_t *server, int status)
{
    struct listener *listener = ((struct listening_socket *)server)->listener;
    struct stream *stream = status == 0 ? listener->admit(listener->context, server->type) : NULL;
    if (stream && uv_accept(server, &stream->handle.stream) == 0) {
        stream_begin(stream);
        return;
    }
    listener->drops->counts[DROP_CONNECTION]++;
    if (stream)
        stream_close(stream);
    else if (status == 0)
        connection_refuse(server);
}

static union stream_handle *listener_add_socket(struct listener *listener, uv_handle_type type)
{
    struct listening_socket *socket = calloc(1, sizeof *socket);
    if (!socket)
        return NULL;
    socket->listener = listener;
    stream_handle_init(&socket->handle, listener->loop, type);
    SLIST_INSERT_HEAD(&listener->sockets, socket, next);
    return &socket->handle;
}

static int listener_bind_tcp(void *context, const union endpoint *endpoint)
{
    union stream_handle *handle = listener_add_socket(context, UV_TCP);
    if (!handle)
        return UV_ENOMEM;
    int status = uv_tcp_bind(&handle->tcp, &endpoint->any, endpoint->any.sa_family == AF_INET6 ? UV_TCP_IPV6ONLY : 0);
    return status < 0 ? status : uv_listen(&handle->stream, SOMAXCONN, listener_on_connection);
}

bool listener_add_tcp(struct listener *listener, const struct address *address, struct error *error)
{
    return endpoints_listen(address, listener_bind_tcp, listener, error);
}

static bool unix_socket_is_stale(const struct sockaddr_un *address)
{
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return false;
    bool stale = connect(probe, (const struct sockaddr *)address, sizeof *address) < 0 && errno == ECONNREFUSED;
    close(probe);
    return stale;
}

/* Returns why the path cannot be used, or NULL once it is free. */
static const char *unix_path_prepare(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path)
        return "the path is longer than 107 bytes";
    memcpy(address.sun_path, path, strlen(path) + 1);

    struct stat file;
    if (lstat(path, &file) < 0)
        return mkdir(dirname(address.sun_path), S_IRWXU | S_IRGRP | S_IXGRP) < 0 && errno != EEXIST ? strerror(errno)
                                                                                                    : NULL;
    if (!S_ISSOCK(file.st_mode))
        return "a file that is not a socket is in the way";
    if (!unix_socket_is_stale(&address))
        return "another daemon is using it";
    return unlink(path) < 0 ? strerror(errno) : NULL;
}

static int listener_bind_unix(struct listener *listener, const char *path)
{
    union stream_handle *handle = listener_add_socket(listener, UV_NAMED_PIPE);
    if (!handle)
        return UV_ENOMEM;
    mode_t mask = umask(S_IXUSR | S_IXGRP | S_IRWXO);
    int status = uv_pipe_bind(&handle->pipe, path);
    umask(mask);
    return status < 0 ? status : uv_listen(&handle->stream, SOMAXCONN, listener_on_connection);
}

bool listener_add_unix(struct listener *listener, const char *path, struct error *error)
{
    const char *obstacle = unix_path_prepare(path);
    int status = obstacle ? 0 : listener_bind_unix(listener, path);
    if (!obstacle && status == 0)
        return true;
    return error_set(error, "cannot open the control socket %s (daemon.control): %s", path,
                     obstacle ? obstacle : uv_strerror(status));
}

void listener_close(struct listener *listener)
{
    while (!SLIST_EMPTY(&listener->sockets)) {
        struct listening_socket *socket = SLIST_FIRST(&listener->sockets);
        SLIST_REMOVE_HEAD(&listener->sockets, next);
        uv_close(&socket->handle.base, handle_free);
    }
}
