/* Dispatches MAVLink frames to their vehicles, by the address that they came from and by their system id. */
#pragma once

#include "daemon/links/vehicle_route.h"
#include "proto/mavlink.h"

/* Creates the peer for the route of a MAVLink vehicle. False if memory runs out. */
bool mavlink_router_add(struct links *links, struct route *route);
/* Restores a position stream that we have stopped, and frees the peer. Does nothing if the route has no peer. */
void mavlink_router_remove(struct route *route);

enum delivery mavlink_router_send(struct route *route, enum notice_kind kind);
/*
 * Keeps the heartbeats of a vehicle with `start: armed` coming while no poll does: dials it if need be, and requests
 * one if they have stopped. Call it every MAVLINK_HEARTBEAT_CHECK_MS.
 */
void mavlink_router_seek_heartbeat(struct route *route);

/* A mavlink_handler, whose context is a struct sender. */
void mavlink_router_take(void *context, const struct mavlink_frame *frame);
