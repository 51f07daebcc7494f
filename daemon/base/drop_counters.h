/* Everything that the daemon throws away is counted, by cause. */
#pragma once

#include <stdint.h>

enum drop {
    DROP_MALFORMED,
    DROP_LONG_LINE,
    DROP_UNKNOWN_VEHICLE,
    DROP_UNAUTHENTICATED,
    DROP_STALE_SEAL,
    DROP_REPLAYED,
    DROP_OTHER_RUN,
    DROP_UNUSED_SAMPLE,
    DROP_UNSENT,
    DROP_OVERFLOW,
    DROP_CONNECTION,
    DROP_IDLE,
    DROP_HTTP_REQUEST,
    DROP_SLOW_CLIENT,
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
