/* The table of paths that the HTTP port serves. A route knows nothing of sockets or of the HTTP library. */
#pragma once

#include "daemon/base/drop_counters.h"
#include "daemon/base/health.h"
#include "daemon/fleet/fleet_counts.h"
#include "daemon/http/why_request.h"

/* Where the samples of runs are saved. */
struct sample_store {
    const char *path; /* NULL if nothing is saved */
    /* Appends the packed samples of a run, on any thread. False if they cannot be read. */
    bool (*read_samples)(const char *path, int64_t run_id, int64_t end_seq, struct buffer *packed);
};

/* All that a route may use. */
struct route_context {
    struct fleet *fleet;
    const struct drops *drops;
    struct health_probe probe;
    struct sample_store store;
    struct fleet_counter counter; /* the running count of the fleet, for the metrics */
    struct listing_queue *listings;
    struct plot_worker *plot_worker;
    struct why_requests why_requests;
};

/* The parameters of a request, each empty if it is absent. They last only for the call of the route. */
struct query {
    const char *vehicle, *task, *filter, *verdict;
};

struct http_route {
    const char *path;
    const char *content_type;
    const char *text; /* the answer, if that is always the same */
    void (*answer)(struct route_context *context, const struct query *query, struct reply *reply);
    bool is_long; /* it may defer its reply */
};

/* NULL if there is none. */
const struct http_route *http_route_find(const char *path);
