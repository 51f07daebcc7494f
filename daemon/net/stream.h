/*
 * A TCP or Unix connection on the event loop. The struct is embedded in its owner. Of the functions here, only
 * stream_begin() calls a handler before it returns, so the owner stays valid across any of them.
 */
#pragma once

#include <uv.h>

#include "daemon/net/endpoint.h"

enum {
    STREAM_READ_SIZE = 16384 /* a read that gives fewer bytes has emptied the socket */
};

struct stream;

struct stream_handlers {
    void (*on_begin)(struct stream *stream);                            /* from stream_begin(); may be NULL */
    void (*on_bytes)(struct stream *stream, char *bytes, size_t count); /* `bytes` is valid only during the call */
    void (*on_end)(struct stream *stream);     /* the peer will send no more, but may still be reading */
    void (*on_drained)(struct stream *stream); /* the write queue has emptied; may be NULL */
    void (*on_closed)(struct stream *stream);  /* the last call: the owner may now free the stream */
};

union stream_handle {
    uv_handle_t base;
    uv_stream_t stream;
    uv_tcp_t tcp;
    uv_pipe_t pipe;
};

struct stream {
    union stream_handle handle; /* first, so that a handle is its stream */
    const struct stream_handlers *handlers;
};

/* `type` is UV_TCP or UV_NAMED_PIPE. */
void stream_handle_init(union stream_handle *handle, uv_loop_t *loop, uv_handle_type type);
void stream_init(struct stream *stream, uv_loop_t *loop, uv_handle_type type, const struct stream_handlers *handlers);

/* Starts reading a stream that has just been connected. Here and below, a failure closes the stream. */
void stream_begin(struct stream *stream);
void stream_set_reading(struct stream *stream, bool reading);

/* Queues a copy of what cannot be written at once. The caller bounds the queue with stream_unsent_bytes(). */
bool stream_write(struct stream *stream, const char *bytes, size_t count);
size_t stream_unsent_bytes(const struct stream *stream);

/* Returns a time no later than the TCP handshake, however late the loop noticed it. Call it before the first write. */
int64_t stream_connected_ns(const struct stream *stream);

/* Whether the peer has gone altogether, and not just stopped sending. */
bool stream_is_abandoned(const struct stream *stream);
bool stream_is_closing(const struct stream *stream);
/* May be called more than once. `on_closed` follows later, from the loop. */
void stream_close(struct stream *stream);
