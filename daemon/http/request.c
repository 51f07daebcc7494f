#include "daemon/http/request.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_WAITING = 24 /* deferred replies at once; this leaves most connections to /metrics and /healthz */
};

static const char PLAIN_TEXT[] = "text/plain; charset=utf-8";
/* The Content-Security-Policy lets the page run only its own script, and talk only to this server. */
static const char CONTENT_SECURITY_POLICY[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

/*
 * Checks the Host header, as a defence against DNS rebinding. A hostile web page can make its own name resolve to this
 * machine, but the browser then still sends that name. So only an IP address, localhost and the configured name pass.
 */
static bool host_is_ours(const char *header, const char *configured)
{
    if (!header)
        return true; /* no browser leaves the header out */
    bool bracketed = header[0] == '[';
    const char *name = header + bracketed;
    char host[NI_MAXHOST];
    snprintf(host, sizeof host, "%.*s", (int)strcspn(name, bracketed ? "]" : ":"), name);
    struct in6_addr parsed;
    return inet_pton(bracketed ? AF_INET6 : AF_INET, host, &parsed) == 1 || strcasecmp(host, "localhost") == 0 ||
           strcasecmp(host, configured) == 0;
}

/* Takes over `body`. */
static enum MHD_Result response_send(struct MHD_Connection *connection, unsigned status, const char *content_type,
                                     struct buffer *body)
{
    const char *const headers[][2] = {
        {MHD_HTTP_HEADER_CONTENT_TYPE, content_type},    {MHD_HTTP_HEADER_CACHE_CONTROL, "no-store"},
        {MHD_HTTP_HEADER_CONNECTION, "close"},           {MHD_HTTP_HEADER_ALLOW, MHD_HTTP_METHOD_GET},
        {"X-Content-Type-Options", "nosniff"},           {"Content-Security-Policy", CONTENT_SECURITY_POLICY},
        {"Cross-Origin-Resource-Policy", "same-origin"},
    };
    struct MHD_Response *response =
        body->failed ? NULL : MHD_create_response_from_buffer(body->length, body->data, MHD_RESPMEM_MUST_COPY);
    buffer_free(body);
    if (!response)
        return MHD_NO;
    bool ready = true;
    for (size_t i = 0; ready && i < sizeof headers / sizeof *headers; i++)
        ready = MHD_add_response_header(response, headers[i][0], headers[i][1]) == MHD_YES;
    enum MHD_Result result = ready ? MHD_queue_response(connection, status, response) : MHD_NO;
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result request_refuse(struct responder *responder, struct MHD_Connection *connection, unsigned status,
                                      const char *reason)
{
    struct buffer body = {0};
    buffer_format(&body, "%s\n", reason);
    responder->drops->counts[DROP_HTTP_REQUEST]++;
    return response_send(connection, status, PLAIN_TEXT, &body);
}

static const char *parameter_get(struct MHD_Connection *connection, const char *key)
{
    const char *value = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, key);
    return value ? value : "";
}

static enum MHD_Result exchange_send(struct exchange *exchange, struct MHD_Connection *connection)
{
    struct reply *reply = &exchange->reply;
    struct buffer body = reply->body;
    reply->body = (struct buffer){0};
    return response_send(connection, reply->status,
                         reply->status == STATUS_OK ? exchange->route->content_type : PLAIN_TEXT, &body);
}

/* Calls the route. It sends the reply, or suspends the connection if the route has deferred the reply. */
static enum MHD_Result exchange_begin(struct exchange *exchange, struct responder *responder,
                                      struct MHD_Connection *connection)
{
    const struct http_route *route = exchange->route;
    struct query query = {.vehicle = parameter_get(connection, "vehicle"),
                          .task = parameter_get(connection, "task"),
                          .filter = parameter_get(connection, "filter"),
                          .verdict = parameter_get(connection, "verdict")};
    exchange->reply.status = STATUS_OK;
    if (route->text)
        buffer_add_text(&exchange->reply.body, route->text);
    else if (route->is_long && responder->waiting_count == MAX_WAITING)
        reply_fail(&exchange->reply, STATUS_UNAVAILABLE, "too many pages are asking at once");
    else
        route->answer(&responder->context, &query, &exchange->reply);
    if (!exchange->reply.deferred)
        return exchange_send(exchange, connection);
    exchange->waiting = connection;
    responder->waiting_count++;
    MHD_suspend_connection(connection);
    return MHD_YES;
}

enum MHD_Result request_answer(void *context, struct MHD_Connection *connection, const char *path, const char *method,
                               const char *version, const char *upload,
                               size_t *upload_size, /* NOLINT(readability-non-const-parameter): the library's type */
                               void **state)
{
    (void)version, (void)upload, (void)upload_size, (void)state;
    struct responder *responder = context;
    struct exchange *exchange = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    if (exchange->route) /* the library calls again when a suspended connection is resumed */
        return exchange_send(exchange, connection);
    if (!host_is_ours(MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_HOST), responder->host))
        return request_refuse(responder, connection, MHD_HTTP_MISDIRECTED_REQUEST,
                              "unknown host; use an IP address, localhost, or the name in daemon.http");
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0)
        return request_refuse(responder, connection, MHD_HTTP_METHOD_NOT_ALLOWED, "only GET is allowed");
    exchange->route = http_route_find(path);
    if (!exchange->route)
        return request_refuse(responder, connection, MHD_HTTP_NOT_FOUND, "not found; try /, /metrics or /healthz");
    return exchange_begin(exchange, responder, connection);
}
