/*
 * A UDP socket that receives and sends in batches, and gives each datagram's time of arrival. libuv's UDP handle is not
 * used, because it fails a whole batch for one bad destination.
 */
#pragma once

#include <uv.h>

#include "daemon/base/dated_reading.h"
#include "daemon/base/drop_counters.h"
#include "daemon/net/udp_send_queue.h"

/*
 * A socket at one local address. If it is bound to a wildcard, the receiver is given a separate udp_socket for each
 * local address that datagrams are sent to, so that a reply leaves from the address that the peer used. Those share the
 * descriptor and the lifetime of the socket that was opened.
 */
struct udp_socket;

/* Receives one datagram. It may change the bytes, bytes[count] included, and they are valid only during the call. */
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

/* Whether the families match, and the socket is bound to a wildcard or is on loopback exactly if `remote` is. */
bool udp_can_reach(const struct udp_socket *socket, const union endpoint *remote);

/* Queues a copy, which leaves when the batch is full or at the next flush. `order` is as for send_queue_add(). */
void udp_send(struct udp_socket *socket, const union endpoint *to, uint32_t *order, const char *bytes, size_t count);
void udp_flush(struct udp_socket *socket);
