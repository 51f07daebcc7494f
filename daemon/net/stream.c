#include "daemon/net/stream.h"

#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"

struct queued_write {
    uv_write_t request; /* first, so that a request is its write */
    char bytes[];
};

void stream_handle_init(union stream_handle *handle, uv_loop_t *loop, uv_handle_type type)
{
    if (type == UV_TCP)
        uv_tcp_init(loop, &handle->tcp);
    else
        uv_pipe_init(loop, &handle->pipe, 0);
}

void stream_init(struct stream *stream, uv_loop_t *loop, uv_handle_type type, const struct stream_handlers *handlers)
{
    stream->handlers = handlers;
    stream_handle_init(&stream->handle, loop, type);
}

static void stream_on_alloc(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    (void)handle;
    (void)suggested;
    /* All streams share one buffer, since each read is handled before the next begins. */
    static char bytes[STREAM_READ_SIZE];
    *buffer = uv_buf_init(bytes, sizeof bytes);
}

static void stream_on_read(uv_stream_t *handle, ssize_t count, const uv_buf_t *buffer)
{
    struct stream *stream = (struct stream *)handle;
    if (count > 0)
        stream->handlers->on_bytes(stream, buffer->base, (size_t)count);
    else if (count == UV_EOF)
        stream->handlers->on_end(stream);
    else if (count < 0)
        stream_close(stream);
}

void stream_begin(struct stream *stream)
{
    if (stream->handle.base.type == UV_TCP) {
        uv_tcp_nodelay(&stream->handle.tcp, 1);
        uv_tcp_keepalive(&stream->handle.tcp, 1, STREAM_KEEPALIVE_SECONDS);
    }
    if (stream->handlers->on_begin)
        stream->handlers->on_begin(stream);
    stream_set_reading(stream, true);
}

void stream_set_reading(struct stream *stream, bool reading)
{
    if (stream_is_closing(stream))
        return;
    uv_stream_t *handle = &stream->handle.stream;
    int status = reading ? uv_read_start(handle, stream_on_alloc, stream_on_read) : uv_read_stop(handle);
    if (status < 0 && status != UV_EALREADY)
        stream_close(stream);
}

static void stream_on_written(uv_write_t *request, int status)
{
    struct stream *stream = (struct stream *)request->handle;
    free(request);
    if (status < 0)
        stream_close(stream);
    else if (stream_unsent_bytes(stream) == 0 && stream->handlers->on_drained)
        stream->handlers->on_drained(stream);
}

static bool stream_queue(struct stream *stream, const char *bytes, size_t count)
{
    struct queued_write *write = malloc(sizeof *write + count);
    if (!write)
        return false;
    memcpy(write->bytes, bytes, count);
    uv_buf_t buffer = uv_buf_init(write->bytes, (unsigned)count);
    if (uv_write(&write->request, &stream->handle.stream, &buffer, 1, stream_on_written) == 0)
        return true;
    free(write);
    return false;
}

bool stream_write(struct stream *stream, const char *bytes, size_t count)
{
    if (stream_is_closing(stream))
        return false;
    uv_buf_t buffer = uv_buf_init((char *)bytes, (unsigned)count);
    int written = uv_try_write(&stream->handle.stream, &buffer, 1);
    if (written == UV_EAGAIN)
        written = 0;
    if (written >= 0 && ((size_t)written == count || stream_queue(stream, bytes + written, count - (size_t)written)))
        return true;
    stream_close(stream);
    return false;
}

size_t stream_unsent_bytes(const struct stream *stream)
{
    return uv_stream_get_write_queue_size(&stream->handle.stream);
}

int64_t stream_connected_ns(const struct stream *stream)
{
    /* The clock is read first, so that a stall between the two calls can only make the result earlier. */
    int64_t now_ns = clock_now_ns();
    struct tcp_info info;
    int fd;
    if (uv_fileno(&stream->handle.base, &fd) < 0 ||
        getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info}) < 0)
        return 0;
    /* Until data has been sent, Linux counts tcpi_last_data_sent from the handshake. */
    return now_ns - ((int64_t)info.tcpi_last_data_sent + KERNEL_TICK_MS) * MILLISECOND;
}

bool stream_is_abandoned(const struct stream *stream)
{
    /* With no events asked for, poll() reports only a hang-up or an error. */
    struct pollfd peer = {0};
    return uv_fileno(&stream->handle.base, &peer.fd) == 0 && poll(&peer, 1, 0) == 1;
}

bool stream_is_closing(const struct stream *stream)
{
    return uv_is_closing(&stream->handle.base);
}

static void stream_on_closed(uv_handle_t *handle)
{
    struct stream *stream = (struct stream *)handle;
    stream->handlers->on_closed(stream);
}

void stream_close(struct stream *stream)
{
    if (!stream_is_closing(stream))
        uv_close(&stream->handle.base, stream_on_closed);
}
