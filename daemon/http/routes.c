#include "daemon/http/routes.h"

#include <string.h>

#include "daemon/http/metrics.h"

enum {
    STATUS_OK = 200,
    STATUS_UNAVAILABLE = 503,
};

static unsigned answer_metrics(struct site *site, struct buffer *body)
{
    census_advance(&site->census, site->fleet);
    metrics_write(site, body);
    return STATUS_OK;
}

static unsigned answer_health(struct site *site, struct buffer *body)
{
    bool failing = health_read(site->probe).store_failing;
    buffer_add_text(body, failing ? "state is not being saved; monitoring goes on\n" : "ok\n");
    return failing ? STATUS_UNAVAILABLE : STATUS_OK;
}

const struct http_route *http_route_find(const char *path)
{
    static const struct http_route routes[] = {
        {"/metrics", "text/plain; version=0.0.4; charset=utf-8", answer_metrics},
        {"/healthz", "text/plain; charset=utf-8", answer_health},
    };
    for (size_t i = 0; i < sizeof routes / sizeof *routes; i++)
        if (strcmp(path, routes[i].path) == 0)
            return &routes[i];
    return NULL;
}
