#include "daemon/net/listener.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/base/timing_constants.h"
#include "daemon/net/socket_binding.h"

struct listening_socket {
    union stream_handle handle; /* first, so that a handle is its socket */
    struct listener *listener;
    SLIST_ENTRY(listening_socket) next;
};

static void handle_free(uv_handle_t *handle)
{
    free(handle);
}

/* Gives `adopt` a duplicate of the descriptor, because libuv closes the original along with its handle. */
static bool listener_offer_descriptor(struct listener *listener, const uv_handle_t *handle)
{
    int fd;
    int copy = uv_fileno(handle, &fd) == 0 ? fcntl(fd, F_DUPFD_CLOEXEC, 0) : -1;
    if (copy < 0 || listener->adopt(listener->context, copy))
        return copy >= 0;
    close(copy);
    return false;
}

/*
 * Accepts a connection into a temporary handle, offers it to `adopt` if there is one, and closes the handle. Even a
 * refusal must accept, because libuv stops listening until the pending connection is taken. True if it was adopted.
 */
static bool listener_adopt_or_refuse(struct listener *listener, uv_stream_t *server)
{
    union stream_handle *taken = malloc(sizeof *taken);
    if (!taken)
        return false;
    stream_handle_init(taken, server->loop, server->type);
    bool adopted =
        uv_accept(server, &taken->stream) == 0 && listener->adopt && listener_offer_descriptor(listener, &taken->base);
    uv_close(&taken->base, handle_free);
    return adopted;
}

static bool listener_accept(struct listener *listener, uv_stream_t *server)
{
    struct stream *stream = listener->admit ? listener->admit(listener->context, server->type) : NULL;
    if (!stream)
        return listener_adopt_or_refuse(listener, server);
    if (uv_accept(server, &stream->handle.stream) < 0) {
        stream_close(stream);
        return false;
    }
    stream_begin(stream);
    return true;
}

static void listener_on_connection(uv_stream_t *server, int status)
{
    struct listener *listener = ((struct listening_socket *)server)->listener;
    if (status < 0 || !listener_accept(listener, server))
        listener->drops->counts[DROP_CONNECTION]++;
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
    int fd = socket(endpoint->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return uv_translate_sys_error(errno);
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    int status = binding_bind(fd, endpoint);
    if (status == 0)
        status = uv_tcp_open(&handle->tcp, fd);
    if (status == 0)
        return uv_listen(&handle->stream, SOMAXCONN, listener_on_connection);
    close(fd);
    return status;
}

bool listener_add_tcp(struct listener *listener, const struct address *address, struct error *error)
{
    return binding_listen(address, listener_bind_tcp, listener, listener->drops, error);
}

/* A socket file is stale if nothing listens on it. */
static bool unix_socket_is_stale(const struct sockaddr_un *address)
{
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return false;
    bool stale = connect(probe, (const struct sockaddr *)address, sizeof *address) < 0 && errno == ECONNREFUSED;
    close(probe);
    return stale;
}

/* Creates the path's folder or removes a stale socket. Returns why the path cannot be used, or NULL once it is free. */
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
    /* The socket file is created with mode 0660, so that it is never open to others even for a moment. */
    mode_t mask = umask(S_IXUSR | S_IXGRP | S_IRWXO);
    int status = uv_pipe_bind(&handle->pipe, path);
    umask(mask);
    return status < 0 ? status : uv_listen(&handle->stream, SOMAXCONN, listener_on_connection);
}

/*
 * Locks the socket's folder. Between bind() and listen() a socket looks stale, so daemons that start together must take
 * turns. Anyone who can read the folder can lock it, so after a bounded wait the daemon goes on without the lock.
 * Returns a descriptor to close, or -1.
 */
static int unix_folder_lock(const char *path)
{
    enum {
        ATTEMPTS = SOCKET_LOCK_WAIT_MS / SOCKET_LOCK_RETRY_MS
    };
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    const char *folder = dirname(copy);
    mkdir(folder, S_IRWXU | S_IRGRP | S_IXGRP);
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    for (int i = 0; fd >= 0 && i < ATTEMPTS && flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK; i++)
        uv_sleep(SOCKET_LOCK_RETRY_MS);
    return fd;
}

bool listener_add_unix(struct listener *listener, const char *path, struct error *error)
{
    int lock = unix_folder_lock(path);
    const char *problem = unix_path_prepare(path);
    int status = problem ? 0 : listener_bind_unix(listener, path);
    if (lock >= 0)
        close(lock);
    if (!problem && status == 0)
        return true;
    return error_set(error, "cannot open the control socket %s (daemon.control): %s", path,
                     problem ? problem : uv_strerror(status));
}

void listener_close(struct listener *listener)
{
    while (!SLIST_EMPTY(&listener->sockets)) {
        struct listening_socket *socket = SLIST_FIRST(&listener->sockets);
        SLIST_REMOVE_HEAD(&listener->sockets, next);
        uv_close(&socket->handle.base, handle_free);
    }
}
