/* Leads MAVLink frames to their vehicles, by the link that they came over and their system id. */
#pragma once

#include "daemon/links/route.h"
#include "proto/mavlink.h"

/* Gives the route of a MAVLink vehicle its line. False if memory runs out. */
bool mavlink_router_add(struct links *links, struct route *route);
/* Restores a stream that we have stopped, and frees the line. Does nothing to a route that has none. */
void mavlink_router_remove(struct route *route);

enum delivery mavlink_router_send(struct route *route, enum notice_kind kind);

/* A mavlink_handler, whose context is a sender. */
void mavlink_router_take(void *context, const struct mavlink_frame *frame);
