/* Carries the answer to a command on, a step at a time. client_commands.c begins it. */
#include "daemon/clients/session_internal.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/render/json_reports.h"

enum {
    LISTED_PER_STEP = 1024, /* the most vehicles that one step looks at, when the filter leaves them all out */
};

void session_set_name(struct session *session, const char *name)
{
    *(char *)mempcpy(session->name, name, strnlen(name, MAX_NAME_BYTES)) = '\0';
}

bool session_has_store(const struct session *session)
{
    return session->runner && session->runner->has_store;
}

void answer_ok(struct buffer *out)
{
    buffer_add_text(out, "OK\n");
}

/*
 * The message may quote a client or a config, so control characters are masked. If it is not valid UTF-8, which
 * json_string() checks, then so is every byte outside ASCII.
 */
void answer_error(struct buffer *out, struct error *error)
{
    json_t *valid = json_string(error->message);
    for (char *c = error->message; *c; c++)
        if ((unsigned char)*c < ' ' || (!valid && (unsigned char)*c > '~'))
            *c = '?';
    json_decref(valid);
    buffer_format(out, "ERR %s\n", error->message);
}

static void answer_report_watch(const struct session *session, const struct watch *watch, struct buffer *out)
{
    struct vehicle_report report = watch_report(session->fleet, watch);
    if (session->verdicts >> report.summary.verdict & 1)
        render_report(out, &report, session->fleet);
}

void answer_report(const struct session *session, const struct vehicle *vehicle, struct buffer *out)
{
    for (const struct watch *watch = vehicle_first_watch(vehicle); watch; watch = watch_next(watch))
        answer_report_watch(session, watch, out);
}

/* Sends off a deferred request about the session's `name`. The session makes no progress until that is done. */
bool answer_defer(struct session *session, enum deferred_kind kind, int64_t cursor, struct error *error)
{
    struct deferred_request *deferred = malloc(sizeof *deferred);
    if (!deferred)
        return error_set(error, "out of memory");
    *deferred = (struct deferred_request){
        .kind = kind, .cursor = cursor, .last = event_ring_last_published(fleet_events(session->fleet))};
    memcpy(deferred->name, session->name, sizeof deferred->name);
    memcpy(deferred->task, session->task, sizeof deferred->task);
    session->deferred = deferred;
    session->runner->send(session->runner->context, deferred);
    return true;
}

static void answer_finish(struct session *session, struct buffer *out)
{
    session->phase = SESSION_READY;
    answer_ok(out);
}

/* An error ends a WATCH for good, as its OK has already been sent. */
static void answer_fail(struct session *session, struct error *error, struct buffer *out)
{
    session->phase = session->phase == SESSION_WATCHING ? SESSION_OVER : SESSION_READY;
    answer_error(out, error);
}

/*
 * Passes on the lines of a finished deferred request. If more is to come, HISTORY asks for its next page at once, while
 * WATCH and WAIT go back to following the events from the new cursor.
 */
static void answer_take_deferred(struct session *session, struct buffer *out)
{
    struct deferred_request *deferred = session->deferred;
    session->deferred = NULL;
    buffer_add(out, deferred->lines.data, deferred->lines.length);
    out->failed |= deferred->lines.failed;
    if (!deferred->failed && deferred->more && session->phase == SESSION_FETCHING)
        deferred->failed = !answer_defer(session, deferred->kind, deferred->cursor, &deferred->error);
    if (deferred->failed) {
        answer_fail(session, &deferred->error, out);
    } else if (deferred->kind == DEFERRED_RELOAD) {
        session->phase = SESSION_SAVING;
        session->listed = 0;
        session->seq = fleet_events(session->fleet)->last_seq;
    } else if (deferred->more) {
        session->seq = deferred->cursor;
    } else {
        answer_finish(session, out);
    }
    deferred_abandon(deferred);
}

/* The next event has left the ring, so it is fetched from the store. Failing that, the client is told and dropped. */
static void answer_catch_up(struct session *session, struct buffer *out)
{
    struct error error;
    enum deferred_kind kind = session->phase == SESSION_WATCHING ? DEFERRED_EVENTS : DEFERRED_ENDING;
    if (session_has_store(session) && answer_defer(session, kind, session->seq, &error))
        return;
    error_set(&error, "too slow: event %" PRId64 " is no longer kept", session->seq + 1);
    answer_error(out, &error);
    session->drops->counts[DROP_SLOW_CLIENT]++;
    session->phase = SESSION_OVER;
}

/* WAIT would never end once its vehicle or its task has gone, unless the run's last event is still to be published. */
static bool wait_can_end(const struct session *session, struct error *error)
{
    const struct vehicle *vehicle = fleet_find(session->fleet, session->name);
    if (!vehicle)
        return error_set(error, "%s has left the config", session->name);
    return !*session->task || vehicle_find_watch(vehicle, session->task) ||
           session->seq < fleet_events(session->fleet)->last_seq ||
           error_set(error, "%s no longer has the task '%s'", session->name, session->task);
}

/* Takes one step of WATCH or WAIT. Returns false if there is no new event. */
static bool answer_follow_events(struct session *session, struct buffer *out)
{
    const struct event_ring *events = fleet_events(session->fleet);
    if (session->seq == event_ring_last_published(events)) {
        struct error error;
        if (session->phase == SESSION_WATCHING || wait_can_end(session, &error))
            return false;
        answer_fail(session, &error, out);
        return true;
    }
    const struct event *event = event_ring_get(events, session->seq + 1);
    if (!event) {
        answer_catch_up(session, out);
        return true;
    }
    session->seq++;
    if (session->phase == SESSION_WATCHING) {
        render_event(out, event);
    } else if (event_ends_run_of(event, session->name, session->task)) {
        render_summary(out, &event->summary);
        answer_finish(session, out);
    }
    return true;
}

/* Takes one step of a listing, which ends at the first report that passes the filter. */
static void answer_list(struct session *session, struct buffer *out)
{
    /*
     * A reload may change the indices, so the listing goes on after the last vehicle by name. If that vehicle has gone,
     * it goes on at the index that the vehicle had.
     */
    const struct vehicle *last = fleet_find(session->fleet, session->name);
    size_t next = last ? vehicle_index(last) + 1 : session->listed;
    if (next >= fleet_size(session->fleet)) {
        answer_finish(session, out);
        return;
    }
    size_t end = MIN(next + LISTED_PER_STEP, fleet_size(session->fleet));
    for (size_t length = out->length; next < end && out->length == length; next++)
        answer_report(session, fleet_vehicle(session->fleet, next), out);
    session->should_yield = next == end;
    session->listed = next - 1;
    session_set_name(session, vehicle_get_spec(fleet_vehicle(session->fleet, session->listed))->name);
}

static void answer_count(struct session *session, struct buffer *out)
{
    session->should_yield = !fleet_counter_advance(session->counter, session->fleet);
    if (session->should_yield)
        return;
    render_fleet_counts(out, &session->counter->last, session->fleet);
    free(session->counter);
    session->counter = NULL;
    answer_finish(session, out);
}

/* Reports one of the watches that a command has acted on. A job is reported once it is known whether it compiles. */
static bool answer_when_saved(struct session *session, struct buffer *out)
{
    if (event_ring_last_published(fleet_events(session->fleet)) < session->seq)
        return false;
    if (session->listed == session->held.length) {
        buffer_free(&session->held);
        answer_finish(session, out);
        return true;
    }
    const char *name = session->held.data + session->listed, *task = name + strlen(name) + 1;
    const struct vehicle *vehicle = fleet_find(session->fleet, name);
    const struct watch *watch = vehicle ? vehicle_find_watch(vehicle, task) : NULL;
    struct vehicle_report report = watch ? watch_report(session->fleet, watch) : (struct vehicle_report){0};
    if (report.summary.is_compiling)
        return false;
    if (report.refusal) {
        struct error error = *report.refusal;
        buffer_free(&session->held);
        answer_fail(session, &error, out);
        return true;
    }
    if (watch)
        answer_report_watch(session, watch, out);
    session->listed += strlen(name) + strlen(task) + 2;
    return true;
}

static bool answer_report_named(struct session *session, struct buffer *out)
{
    if (session->listed == session->held.length) {
        buffer_free(&session->held);
        answer_finish(session, out);
        return true;
    }
    const char *name = session->held.data + session->listed;
    struct vehicle *vehicle = fleet_find(session->fleet, name);
    if (vehicle && fleet_prioritise_reason(session->fleet, vehicle))
        return false;
    if (vehicle)
        answer_report(session, vehicle, out);
    session->listed += strlen(name) + 1;
    return true;
}

static bool answer_why(struct session *session, struct buffer *out)
{
    if (session->job)
        return false;
    if (session->held.length > 0 && !session->held.failed) {
        buffer_add(out, session->held.data, session->held.length);
        answer_finish(session, out);
    } else {
        struct error error;
        error_set(&error, "%s has left the config, or memory ran out", session->name);
        answer_fail(session, &error, out);
    }
    buffer_free(&session->held);
    return true;
}

bool session_continue(struct session *session, struct buffer *out)
{
    session->should_yield = false;
    if (session->deferred) {
        bool done = session->deferred->done;
        if (done)
            answer_take_deferred(session, out);
        return done;
    }
    if (session->phase == SESSION_WAITING || session->phase == SESSION_WATCHING)
        return answer_follow_events(session, out);
    if (session->phase == SESSION_SAVING)
        return answer_when_saved(session, out);
    if (session->phase == SESSION_REPORTING)
        return answer_report_named(session, out);
    if (session->phase == SESSION_ASKING)
        return answer_why(session, out);
    if (session->phase == SESSION_COUNTING)
        answer_count(session, out);
    else if (session->phase == SESSION_LISTING)
        answer_list(session, out);
    else
        return false;
    return true;
}

void session_end(struct session *session)
{
    if (session->deferred)
        deferred_abandon(session->deferred);
    session->deferred = NULL;
    if (session->job)
        explain_job_cancel(session->job);
    session->job = NULL;
    buffer_free(&session->held);
    free(session->counter);
    session->counter = NULL;
}
