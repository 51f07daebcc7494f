/* Makes an outbound vehicle reachable: looks up its host, connects if it uses TCP, and retries with back-off. */
#pragma once

#include "daemon/links/links_internal.h"

struct dialer;

/* The dialer is idle until dialer_start(). NULL if memory runs out. */
struct dialer *dialer_new(struct links *links, struct route *route);
/* Closes any connection and forgets the route. The dialer frees itself once libuv's callbacks have run. */
void dialer_discard(struct dialer *dialer);

/* Begins an attempt. Does nothing if one is planned or under way, or if the dialer is connected. */
void dialer_start(struct dialer *dialer);
