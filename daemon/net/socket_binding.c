#include "daemon/net/socket_binding.h"

#include <string.h>
#include <unistd.h>
#include <uv.h>

#include "daemon/base/log.h"

int binding_bind(int fd, const union endpoint *local)
{
    if (local->any.sa_family == AF_INET6)
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){1}, sizeof(int));
    /*
     * IP_FREEBIND, which also applies to IPv6, allows binding an address that no interface has yet. Loopback is left
     * out: if that address is missing, its family is switched off and the bind should fail.
     */
    if (!endpoint_is_loopback(local) && !endpoint_is_wildcard(local))
        setsockopt(fd, IPPROTO_IP, IP_FREEBIND, &(int){1}, sizeof(int));
    return bind(fd, &local->any, endpoint_size(local)) == 0 ? 0 : uv_translate_sys_error(errno);
}

/* IP_FREEBIND hides whether this machine has the address, so a second socket is bound without it to find out. */
static void binding_warn_if_absent(union endpoint local, struct drops *drops)
{
    int probe = socket(local.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return;
    endpoint_set_port(&local, 0);
    bool absent = bind(probe, &local.any, endpoint_size(&local)) < 0 && errno == EADDRNOTAVAIL;
    close(probe);
    char host[INET6_ADDRSTRLEN];
    /* This happens only at start-up, so a temporary log with its own rate limit will do. */
    if (absent && uv_ip_name(&local.any, host, sizeof host) == 0)
        log_at(&(struct log){.drops = drops}, LOG_WARNING,
               "this machine does not have the address %s yet; nothing can call it there until it does", host);
}

static bool listen_fail(const struct address *address, const char *cause, struct error *error)
{
    bool bracket = strchr(address->host, ':') != NULL;
    return error_set(error, "cannot listen on %s://%s%s%s:%u: %s", address->kind == ADDRESS_UDP ? "udp" : "tcp",
                     bracket ? "[" : "", address->host, bracket ? "]" : "", address->port, cause);
}

bool binding_listen(const struct address *address, int (*listen)(void *context, const union endpoint *endpoint),
                    void *context, struct drops *drops, struct error *error)
{
    struct addrinfo *found = NULL;
    int status = getaddrinfo(address->host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (status != 0)
        return listen_fail(address, gai_strerror(status), error);
    union endpoint endpoints[MAX_ENDPOINTS];
    size_t count = endpoints_collect(endpoints, found, address->port);
    freeaddrinfo(found);

    bool listening = false;
    for (size_t i = 0; i < count; i++) {
        status = listen(context, &endpoints[i]);
        if (status < 0 && status != UV_EAFNOSUPPORT && status != UV_EADDRNOTAVAIL)
            return listen_fail(address, uv_strerror(status), error);
        if (status == 0)
            binding_warn_if_absent(endpoints[i], drops);
        listening |= status == 0;
    }
    return listening || listen_fail(address, uv_strerror(UV_EADDRNOTAVAIL), error);
}
