/* Opens the way to a vehicle that has an address: looks up its host, connects, and tries again with back-off. */
#pragma once

#include "daemon/links/links_internal.h"

struct dialer;

/* Idle until roused. NULL if memory runs out. */
struct dialer *dialer_new(struct links *links, struct route *route);
/* Hangs up and forgets the route. It frees itself once the loop is done with it. */
void dialer_discard(struct dialer *dialer);

/* Begins to call. Does nothing if an attempt is under way or planned. */
void dialer_start(struct dialer *dialer);
