/* The answer to one request, which may take longer than one turn of the event loop. */
#pragma once

#include "lib/base/buffer.h"

enum {
    STATUS_OK = 200,
    STATUS_BAD_REQUEST = 400,
    STATUS_NOT_FOUND = 404,
    STATUS_UNAVAILABLE = 503,
};

struct reply {
    unsigned status;
    struct buffer body; /* plain text unless the status is STATUS_OK */
    bool deferred;
    void (*on_finish)(struct reply *reply);
};

/* Keeps the reply alive, even if its client goes, until reply_finish(). That must follow, even at shutdown. */
static inline void reply_defer(struct reply *reply)
{
    reply->deferred = true;
}

static inline void reply_finish(struct reply *reply)
{
    reply->deferred = false;
    reply->on_finish(reply);
}

static inline void reply_fail(struct reply *reply, unsigned status, const char *reason)
{
    buffer_free(&reply->body);
    reply->body = (struct buffer){0};
    reply->status = status;
    buffer_format(&reply->body, "%s\n", reason);
}
