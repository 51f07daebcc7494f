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
    void (*on_finish)(struct reply *reply); /* set by the server, which then sends the reply */
};

/*
 * A route calls this to answer later. The reply then stays valid, even if its client goes, until reply_finish(). That
 * call must follow on the event loop's thread, even at shutdown.
 */
static inline void reply_defer(struct reply *reply)
{
    reply->deferred = true;
}

static inline void reply_finish(struct reply *reply)
{
    reply->deferred = false;
    reply->on_finish(reply);
}

/* Replaces the body by an error message. A deferred reply still needs reply_finish(). */
static inline void reply_fail(struct reply *reply, unsigned status, const char *reason)
{
    buffer_free(&reply->body);
    reply->status = status;
    buffer_format(&reply->body, "%s\n", reason);
}
