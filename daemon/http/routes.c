#include "daemon/http/routes.h"

#include <stdio.h>
#include <string.h>

#include "daemon/http/metrics.h"
#include "daemon/http/page_vehicle_list.h"
#include "daemon/http/plot_worker.h"

/* Made by embed_page.py from the files in page/. */
extern const char page_index_html[], page_page_css[], page_page_js[];

static void answer_metrics(struct route_context *context, const struct query *query, struct reply *reply)
{
    (void)query;
    /*
     * A fleet that fits one slice is thus counted afresh for each request. A larger one shows its last complete count.
     */
    fleet_counter_advance(&context->counter, context->fleet);
    metrics_write(context, &reply->body);
}

static void answer_health(struct route_context *context, const struct query *query, struct reply *reply)
{
    (void)query;
    struct health health = health_read(context->probe);
    char text[sizeof(struct error)];
    if (health.store_problem) {
        snprintf(text, sizeof text, "%s; monitoring goes on", health.store_problem);
        reply_fail(reply, STATUS_UNAVAILABLE, text);
    } else {
        buffer_add_text(&reply->body, "ok\n");
    }
}

static void answer_fleet(struct route_context *context, const struct query *query, struct reply *reply)
{
    listing_queue_submit(context->listings, query, reply);
}

static struct watch *query_find_watch(const struct route_context *context, const struct query *query,
                                      struct reply *reply)
{
    const struct vehicle *vehicle = fleet_find(context->fleet, query->vehicle);
    struct watch *watch = vehicle ? fleet_choose_watch(context->fleet, vehicle, query->task) : NULL;
    if (!watch)
        reply_fail(reply, STATUS_NOT_FOUND, vehicle ? "the vehicle has no such task" : "there is no such vehicle");
    return watch;
}

static void answer_plot(struct route_context *context, const struct query *query, struct reply *reply)
{
    const struct watch *watch = query_find_watch(context, query, reply);
    if (watch)
        plot_worker_submit(context->plot_worker, watch, reply);
}

static void answer_why(struct route_context *context, const struct query *query, struct reply *reply)
{
    if (query_find_watch(context, query, reply))
        why_request_submit(&context->why_requests, context->fleet, query->vehicle, query->task, reply);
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
