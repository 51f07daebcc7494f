/* A UDP socket that receives and sends in batches. libuv's own fails a whole batch for one bad destination. */
#pragma once

#include <uv.h>

#include "daemon/base/dated_reading.h"
#include "daemon/base/drop_counters.h"
#include "daemon/net/udp_send_queue.h"

/*
 * A socket at one local address. One that is bound to a wildcard gives its receiver another of these for each address
 * that is called, so that what is sent through that leaves from there. They last as long as the one that was opened.
 */
struct udp_socket;

/* May change the bytes, and bytes[count]. */
typedef void udp_datagram_handler(void *context, struct udp_socket *socket, const union endpoint *from,
                                  struct time_span arrival, char *bytes, size_t count);

struct udp_receiver {
    void *context;
    udp_datagram_handler *on_datagram;
    struct drops *drops;
};

/* Returns 0 or a libuv error. */
int udp_open(struct udp_socket **opened, uv_loop_t *loop, const union endpoint *local, struct udp_receiver receiver);
/* Sends what is queued; the loop frees the socket later. */
void udp_close(struct udp_socket *socket);

bool udp_can_reach(const struct udp_socket *socket, const union endpoint *remote);

/* Queues a copy, which leaves when the batch is full or at the next flush. `order` is as for send_queue_add(). */
void udp_send(struct udp_socket *socket, const union endpoint *to, uint32_t *order, const char *bytes, size_t count);
void udp_flush(struct udp_socket *socket);
