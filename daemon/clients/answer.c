#include "daemon/clients/answer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/clients/render.h"

enum {
    LISTED_PER_STEP = 1024 /* at most, where a filter leaves them out */
};

void answer_ok(struct buffer *out)
{
    buffer_add_text(out, "OK\n");
}

/* A reason may quote the bytes of a client or a config, so control characters and what is not UTF-8 are masked. */
void answer_error(struct buffer *out, struct error *error)
{
    json_t *valid = json_string(error->message);
    for (char *c = error->message; *c; c++)
        if ((unsigned char)*c < ' ' || (!valid && (unsigned char)*c > '~'))
            *c = '?';
    json_decref(valid);
    buffer_format(out, "ERR %s\n", error->message);
}

void answer_report(const struct session *session, const struct vehicle *vehicle, struct buffer *out)
{
    struct vehicle_report report = fleet_report(session->fleet, vehicle);
    if (session->verdicts >> report.summary.verdict & 1)
        render_report(out, &report, fleet_is_overloaded(session->fleet));
}

bool answer_send_for(struct session *session, enum errand_kind kind, int64_t cursor, struct error *error)
{
    struct errand *errand = malloc(sizeof *errand);
    if (!errand)
        return error_set(error, "out of memory");
    *errand = (struct errand){.kind = kind, .cursor = cursor, .last = journal_last(fleet_journal(session->fleet))};
    memcpy(errand->name, session->name, sizeof errand->name);
    session->errand = errand;
    session->courier->send(session->courier->context, errand);
    return true;
}

static void answer_finish(struct session *session, struct buffer *out)
{
    session->phase = SESSION_READY;
    answer_ok(out);
}

static void answer_fail(struct session *session, struct error *error, struct buffer *out)
{
    session->phase = session->phase == SESSION_WATCHING ? SESSION_OVER : SESSION_READY;
    answer_error(out, error);
}

static void answer_take_errand(struct session *session, struct buffer *out)
{
    struct errand *errand = session->errand;
    session->errand = NULL;
    buffer_add(out, errand->lines.data, errand->lines.length);
    out->failed |= errand->lines.failed;
    if (!errand->failed && errand->more && session->phase == SESSION_FETCHING)
        errand->failed = !answer_send_for(session, errand->kind, errand->cursor, &errand->error);
    if (errand->failed) {
        answer_fail(session, &errand->error, out);
    } else if (errand->kind == ERRAND_RELOAD) {
        session->phase = SESSION_SETTLING;
        session->seq = fleet_journal(session->fleet)->last_seq;
    } else if (errand->more) {
        session->seq = errand->cursor;
    } else {
        answer_finish(session, out);
    }
    errand_abandon(errand);
}

/* The next event has left the journal. */
static void answer_catch_up(struct session *session, struct buffer *out)
{
    struct error error;
    enum errand_kind kind = session->phase == SESSION_WATCHING ? ERRAND_EVENTS : ERRAND_ENDING;
    if (session_has_store(session) && answer_send_for(session, kind, session->seq, &error))
        return;
    error_set(&error, "too slow: event %" PRId64 " is no longer kept", session->seq + 1);
    answer_error(out, &error);
    session->drops->counts[DROP_SLOW_CLIENT]++;
    session->phase = SESSION_OVER;
}

static bool answer_follow_journal(struct session *session, struct buffer *out)
{
    const struct journal *journal = fleet_journal(session->fleet);
    if (session->seq == journal_last(journal)) {
        if (session->phase == SESSION_WATCHING || fleet_find(session->fleet, session->name))
            return false;
        struct error error;
        error_set(&error, "%s has left the config", session->name);
        answer_fail(session, &error, out);
        return true;
    }
    const struct event *event = journal_get(journal, session->seq + 1);
    if (!event) {
        answer_catch_up(session, out);
        return true;
    }
    session->seq++;
    if (session->phase == SESSION_WATCHING) {
        render_event(out, event);
    } else if (event_ends_run_of(event, session->name)) {
        render_summary(out, &event->summary);
        answer_finish(session, out);
    }
    return true;
}

static void answer_list(struct session *session, struct buffer *out)
{
    /* Going on after the last name keeps the place if vehicles have come or gone meanwhile. */
    const struct vehicle *last = fleet_find(session->fleet, session->name);
    size_t next = last ? vehicle_index(last) + 1 : session->listed;
    if (next >= fleet_size(session->fleet)) {
        answer_finish(session, out);
        return;
    }
    size_t end = MIN(next + LISTED_PER_STEP, fleet_size(session->fleet));
    for (size_t length = out->length; next < end && out->length == length; next++)
        answer_report(session, fleet_vehicle(session->fleet, next), out);
    session->toiled = next == end;
    session->listed = next - 1;
    session_set_name(session, vehicle_get_spec(fleet_vehicle(session->fleet, session->listed))->name);
}

static void answer_count(struct session *session, struct buffer *out)
{
    session->toiled = !census_advance(session->census, session->fleet);
    if (session->toiled)
        return;
    render_headcount(out, &session->census->last, fleet_is_overloaded(session->fleet));
    free(session->census);
    session->census = NULL;
    answer_finish(session, out);
}

static bool answer_settle(struct session *session, struct buffer *out)
{
    if (journal_last(fleet_journal(session->fleet)) < session->seq)
        return false;
    const struct vehicle *vehicle = fleet_find(session->fleet, session->name);
    if (vehicle)
        answer_report(session, vehicle, out);
    answer_finish(session, out);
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
    if (vehicle && fleet_hasten_reason(session->fleet, vehicle))
        return false;
    if (vehicle)
        answer_report(session, vehicle, out);
    session->listed += strlen(name) + 1;
    return true;
}

void answer_hold_findings(void *context, const struct findings *findings)
{
    struct session *session = context;
    session->inquest = NULL;
    if (findings)
        render_findings(&session->held, findings);
}

static bool answer_why(struct session *session, struct buffer *out)
{
    if (session->inquest)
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
    session->toiled = false;
    if (session->errand) {
        bool done = session->errand->done;
        if (done)
            answer_take_errand(session, out);
        return done;
    }
    if (session->phase == SESSION_WAITING || session->phase == SESSION_WATCHING)
        return answer_follow_journal(session, out);
    if (session->phase == SESSION_SETTLING)
        return answer_settle(session, out);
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
    if (session->errand)
        errand_abandon(session->errand);
    session->errand = NULL;
    if (session->inquest)
        inquest_cancel(session->inquest);
    session->inquest = NULL;
    buffer_free(&session->held);
    free(session->census);
    session->census = NULL;
}
