/* Leads MAVLink frames to their vehicles, by the link that they came over and their system id. */
#pragma once

#include "daemon/links/route.h"
#include "proto/mavlink.h"

/* Gives the route of a MAVLink vehicle its line. False if memory runs out. */
bool switchboard_connect(struct links *links, struct route *route);
/* Restores a stream that we have stopped, and frees the line. Does nothing to a route that has none. */
void switchboard_disconnect(struct route *route);

enum delivery switchboard_send(struct route *route, enum notice_kind kind);

/* A mavlink_handler, whose context is a sender. */
void switchboard_take(void *context, const struct mavlink_frame *frame);
