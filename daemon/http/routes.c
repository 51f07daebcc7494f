#include "daemon/http/routes.h"

#include <stdio.h>
#include <string.h>

#include "daemon/http/lister.h"
#include "daemon/http/metrics.h"
#include "daemon/http/painter.h"

/* Made by embed.py from the files in page/. */
extern const char page_index_html[], page_page_css[], page_page_js[];

static void answer_metrics(struct site *site, const struct query *query, struct reply *reply)
{
    (void)query;
    census_advance(&site->census, site->fleet);
    metrics_write(site, &reply->body);
}

static void answer_health(struct site *site, const struct query *query, struct reply *reply)
{
    (void)query;
    struct health health = health_read(site->probe);
    char text[sizeof(struct error)];
    if (health.store_trouble) {
        snprintf(text, sizeof text, "%s; monitoring goes on", health.store_trouble);
        reply_fail(reply, STATUS_UNAVAILABLE, text);
    } else {
        buffer_add_text(&reply->body, "ok\n");
    }
}

static void answer_fleet(struct site *site, const struct query *query, struct reply *reply)
{
    lister_submit(site->lister, query, reply);
}

static struct vehicle *query_find_vehicle(const struct site *site, const struct query *query, struct reply *reply)
{
    struct vehicle *vehicle = fleet_find(site->fleet, query->vehicle);
    if (!vehicle)
        reply_fail(reply, STATUS_NOT_FOUND, "there is no such vehicle");
    return vehicle;
}

static void answer_plot(struct site *site, const struct query *query, struct reply *reply)
{
    const struct vehicle *vehicle = query_find_vehicle(site, query, reply);
    if (vehicle)
        painter_submit(site->painter, vehicle, reply);
}

static void answer_why(struct site *site, const struct query *query, struct reply *reply)
{
    const struct vehicle *vehicle = query_find_vehicle(site, query, reply);
    if (vehicle)
        why_submit(&site->whys, site->fleet, vehicle, reply);
}

const struct http_route *http_route_find(const char *path)
{
    static const struct http_route routes[] = {
        {"/metrics", "text/plain; version=0.0.4; charset=utf-8", .answer = answer_metrics},
        {"/healthz", "text/plain; charset=utf-8", .answer = answer_health},
        {"/", "text/html; charset=utf-8", .text = page_index_html},
        {"/page/page.css", "text/css; charset=utf-8", .text = page_page_css},
        {"/page/page.js", "text/javascript; charset=utf-8", .text = page_page_js},
        {"/page/fleet", "application/x-ndjson", .answer = answer_fleet, .is_long = true},
        {"/page/why", "text/plain; charset=utf-8", .answer = answer_why, .is_long = true},
        {"/page/plot", "image/svg+xml", .answer = answer_plot, .is_long = true},
    };
    for (size_t i = 0; i < sizeof routes / sizeof *routes; i++)
        if (strcmp(path, routes[i].path) == 0)
            return &routes[i];
    return NULL;
}
