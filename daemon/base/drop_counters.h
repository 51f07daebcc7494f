/* Everything that the daemon throws away is counted, by cause. */
#pragma once

#include <stdint.h>

enum drop {
    DROP_MALFORMED, /* a line or frame that cannot be parsed */
    DROP_LONG_LINE,
    DROP_UNKNOWN_VEHICLE,
    DROP_UNAUTHENTICATED, /* a bad or missing seal or signature, or a sender that may not do without one */
    DROP_STALE_SEAL,      /* a seal that does not name our nonce, or a MAVLink signature that is too old */
    DROP_REPLAYED,
    DROP_OTHER_RUN,     /* a reply whose token is not that of the vehicle's latest run */
    DROP_UNUSED_SAMPLE, /* a reading that is empty, repeated, too late, untrusted or outside a run */
    DROP_UNSENT,        /* an outgoing message that the socket did not take */
    DROP_OVERFLOW,      /* an incoming datagram that the kernel had no room for */
    DROP_CONNECTION,    /* a connection that was refused, or closed to make room */
    DROP_IDLE,          /* a connection that timed out */
    DROP_HTTP_REQUEST,  /* a refused HTTP request, or HTTP on a telemetry port */
    DROP_SLOW_CLIENT,   /* a client that fell behind the events that are kept */
    DROP_LOG_LINE,
    DROP_CAUSES,
};

struct drops {
    int64_t counts[DROP_CAUSES];
};

static inline const char *drop_name(enum drop drop)
{
    static const char *const names[DROP_CAUSES] = {"malformed",    "long_line",   "unknown_vehicle", "unauthenticated",
                                                   "stale_seal",   "replayed",    "other_run",       "unused_sample",
                                                   "unsent",       "overflow",    "connection",      "idle",
                                                   "http_request", "slow_client", "log_line"};
    return names[drop];
}
