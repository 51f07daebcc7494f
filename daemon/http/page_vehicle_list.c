#include "daemon/http/page_vehicle_list.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/queue.h>

#include "daemon/base/timing_constants.h"
#include "daemon/render/json_reports.h"
#include "lib/text/json_writer.h"

enum {
    LISTED_VEHICLES = 200,
    SLICE_VEHICLES = 2048,
    ANY_VERDICT = VERDICT_COUNT,
};

/* One request's pass over the fleet. */
struct listing {
    STAILQ_ENTRY(listing) queue;
    struct reply *reply;
    /* These hold one byte more than any name, so that a parameter which was cut to fit still matches no vehicle. */
    char vehicle[MAX_NAME_BYTES + 2], filter[MAX_NAME_BYTES + 2];
    int verdict;
    size_t next; /* the index of the next vehicle to look at */
    int64_t matches;
    struct fleet_counts counts;
    struct ranked_vehicle listed[LISTED_VEHICLES];
};

struct listing_queue {
    uv_timer_t timer;
    const struct route_context *context;
    STAILQ_HEAD(, listing) waiting;
};

static bool listing_matches(const struct listing *listing, const struct run_summary *summary)
{
    return (listing->verdict == ANY_VERDICT || listing->verdict == (int)summary->verdict) &&
           strcasestr(summary->vehicle, listing->filter);
}

/*
 * Ranks by severity, and within one severity puts active runs first. The rank is never 0, which marks an unused entry.
 */
static int report_rank(const struct vehicle_report *report)
{
    return 2 * report_severity(report) + run_phase_is_active(report->phase) + 1;
}

/* Looks at one slice of the fleet. Returns true once the listing has seen all of it. */
static bool listing_advance(struct listing *listing, const struct fleet *fleet)
{
    for (size_t end = MIN(listing->next + SLICE_VEHICLES, fleet_size(fleet)); listing->next < end; listing->next++) {
        struct vehicle_report report = fleet_report(fleet, fleet_vehicle(fleet, listing->next));
        fleet_counts_add(&listing->counts, &report);
        if (!listing_matches(listing, &report.summary))
            continue;
        listing->matches++;
        ranking_insert(listing->listed, LISTED_VEHICLES, report_rank(&report), report.summary.vehicle);
    }
    return listing->next >= fleet_size(fleet);
}

static void vehicle_write(const struct fleet *fleet, const char *name, struct buffer *out)
{
    const struct vehicle *vehicle = fleet_find(fleet, name);
    if (!vehicle) {
        buffer_add_text(out, "null\n");
        return;
    }
    struct vehicle_report report = fleet_report(fleet, vehicle);
    render_report(out, &report, fleet);
}

/* Writes a report for each watch of the vehicle, which may be NULL, and then a null to end the list. */
static void watches_write(const struct fleet *fleet, const struct vehicle *vehicle, struct buffer *out)
{
    for (const struct watch *watch = vehicle ? vehicle_first_watch(vehicle) : NULL; watch; watch = watch_next(watch)) {
        struct vehicle_report report = watch_report(fleet, watch);
        render_report(out, &report, fleet);
    }
    buffer_add_text(out, "null\n");
}

static void listing_write(const struct listing *listing, const struct route_context *context, struct buffer *out)
{
    render_fleet_counts(out, &listing->counts, context->fleet);
    struct health health = health_read(context->probe);
    json_begin_line(out);
    json_write_integer(out, "matches", listing->matches);
    json_write_text(out, "store", !context->store.path ? "none" : health.store_problem ? "failing" : "ok");
    json_write_bool(out, "reload_failed", health.reload_failed);
    json_end_line(out);
    vehicle_write(context->fleet, listing->vehicle, out);
    watches_write(context->fleet, fleet_find(context->fleet, listing->vehicle), out);
    for (int i = 0; i < LISTED_VEHICLES && listing->listed[i].severity; i++)
        vehicle_write(context->fleet, listing->listed[i].vehicle, out);
}

static void listing_queue_finish_first(struct listing_queue *listings)
{
    struct listing *listing = STAILQ_FIRST(&listings->waiting);
    STAILQ_REMOVE_HEAD(&listings->waiting, queue);
    reply_finish(listing->reply);
    free(listing);
}

/* Only the first listing advances, so a turn of the loop costs one slice however many requests are waiting. */
static void listing_queue_on_timer(uv_timer_t *timer)
{
    struct listing_queue *listings = timer->data;
    struct listing *listing = STAILQ_FIRST(&listings->waiting);
    if (listing_advance(listing, listings->context->fleet)) {
        listing_write(listing, listings->context, &listing->reply->body);
        listing_queue_finish_first(listings);
    }
    if (STAILQ_EMPTY(&listings->waiting))
        uv_timer_stop(timer);
}

struct listing_queue *listing_queue_new(uv_loop_t *loop, const struct route_context *context)
{
    struct listing_queue *listings = malloc(sizeof *listings);
    if (!listings)
        return NULL;
    listings->context = context;
    STAILQ_INIT(&listings->waiting);
    uv_timer_init(loop, &listings->timer);
    listings->timer.data = listings;
    return listings;
}

void listing_queue_submit(struct listing_queue *listings, const struct query *query, struct reply *reply)
{
    int verdict = 0;
    while (verdict < VERDICT_COUNT && strcmp(query->verdict, verdict_name((enum verdict)verdict)) != 0)
        verdict++;
    if (verdict == ANY_VERDICT && query->verdict[0]) {
        reply_fail(reply, STATUS_BAD_REQUEST, "there is no such verdict");
        return;
    }
    struct listing *listing = calloc(1, sizeof *listing);
    if (!listing) {
        reply_fail(reply, STATUS_UNAVAILABLE, "out of memory");
        return;
    }
    listing->reply = reply;
    listing->verdict = verdict;
    snprintf(listing->vehicle, sizeof listing->vehicle, "%s", query->vehicle);
    snprintf(listing->filter, sizeof listing->filter, "%s", query->filter);
    reply_defer(reply);
    if (STAILQ_EMPTY(&listings->waiting))
        uv_timer_start(&listings->timer, listing_queue_on_timer, HTTP_LISTING_SLICE_MS, HTTP_LISTING_SLICE_MS);
    STAILQ_INSERT_TAIL(&listings->waiting, listing, queue);
}

void listing_queue_close(struct listing_queue *listings)
{
    while (!STAILQ_EMPTY(&listings->waiting)) {
        reply_fail(STAILQ_FIRST(&listings->waiting)->reply, STATUS_UNAVAILABLE, "the daemon is stopping");
        listing_queue_finish_first(listings);
    }
    uv_close((uv_handle_t *)&listings->timer, NULL);
}
