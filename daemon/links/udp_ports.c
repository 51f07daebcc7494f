#include "daemon/links/udp_ports.h"

int udp_port_open(void *context, const union endpoint *local)
{
    const struct port *wanted = context;
    struct links *links = wanted->links;
    if (links->port_count == MAX_UDP_SOCKETS)
        return UV_EMFILE;
    struct port *port = &links->ports[links->port_count];
    *port = *wanted;
    struct udp_receiver receiver = {.context = port, .on_datagram = links->on_datagram, .drops = links->drops};
    int status = udp_open(&port->socket, links->loop, local, receiver);
    if (status == 0)
        links->port_count++;
    return status;
}

int route_set_udp_remote(struct links *links, struct route *route, const union endpoint *remote)
{
    struct port wanted = {.links = links, .mavlink = route->mavlink != NULL};
    size_t i = 0;
    while (i < links->port_count &&
           (links->ports[i].mavlink != wanted.mavlink || !udp_can_reach(links->ports[i].socket, remote)))
        i++;
    if (i == links->port_count) {
        union endpoint source = endpoint_source_for(remote);
        int status = udp_port_open(&wanted, &source);
        if (status < 0)
            return status;
    }
    route->socket = links->ports[i].socket;
    route->remote = *remote;
    return 0;
}
