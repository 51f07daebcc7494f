#include "daemon/clients/client_session.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "daemon/render/json_reports.h"
#include "proto/line_reader.h"
#include "proto/line_words.h"

enum {
    MAX_WORDS = LINES_MAX_LENGTH / 2, /* every word takes at least a character and a separator */
    LISTED_PER_STEP = 1024, /* the most vehicles that one step looks at, when the filter leaves them all out */
};

static void session_set_name(struct session *session, const char *name)
{
    *(char *)mempcpy(session->name, name, strnlen(name, MAX_NAME_BYTES)) = '\0';
}

static bool session_has_store(const struct session *session)
{
    return session->runner && session->runner->has_store;
}

static void answer_ok(struct buffer *out)
{
    buffer_add_text(out, "OK\n");
}

/*
 * The message may quote a client or a config, so control characters are masked. If it is not valid UTF-8, which
 * json_string() checks, then so is every byte outside ASCII.
 */
static void answer_error(struct buffer *out, struct error *error)
{
    json_t *valid = json_string(error->message);
    for (char *c = error->message; *c; c++)
        if ((unsigned char)*c < ' ' || (!valid && (unsigned char)*c > '~'))
            *c = '?';
    json_decref(valid);
    buffer_format(out, "ERR %s\n", error->message);
}

static void answer_report(const struct session *session, const struct vehicle *vehicle, struct buffer *out)
{
    struct vehicle_report report = fleet_report(session->fleet, vehicle);
    if (session->verdicts >> report.summary.verdict & 1)
        render_report(out, &report, fleet_is_overloaded(session->fleet));
}

/* Sends off a deferred request about the session's `name`. The session makes no progress until that is done. */
static bool answer_defer(struct session *session, enum deferred_kind kind, int64_t cursor, struct error *error)
{
    struct deferred_request *deferred = malloc(sizeof *deferred);
    if (!deferred)
        return error_set(error, "out of memory");
    *deferred = (struct deferred_request){
        .kind = kind, .cursor = cursor, .last = event_ring_last_published(fleet_events(session->fleet))};
    memcpy(deferred->name, session->name, sizeof deferred->name);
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

/* Takes one step of WATCH or WAIT. Returns false if there is no new event. */
static bool answer_follow_events(struct session *session, struct buffer *out)
{
    const struct event_ring *events = fleet_events(session->fleet);
    if (session->seq == event_ring_last_published(events)) {
        /* WAIT would never end for a vehicle that a reload has removed. */
        if (session->phase == SESSION_WATCHING || fleet_find(session->fleet, session->name))
            return false;
        struct error error;
        error_set(&error, "%s has left the config", session->name);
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
    } else if (event_ends_run_of(event, session->name)) {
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
    render_fleet_counts(out, &session->counter->last, fleet_is_overloaded(session->fleet));
    free(session->counter);
    session->counter = NULL;
    answer_finish(session, out);
}

static bool answer_when_saved(struct session *session, struct buffer *out)
{
    if (event_ring_last_published(fleet_events(session->fleet)) < session->seq)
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
    if (vehicle && fleet_prioritise_reason(session->fleet, vehicle))
        return false;
    if (vehicle)
        answer_report(session, vehicle, out);
    session->listed += strlen(name) + 1;
    return true;
}

/* The answer to WHY arrives outside the client's turn, so it is kept until answer_why() can write it. */
static void answer_keep_explanation(void *context, const struct explain_result *result)
{
    struct session *session = context;
    session->job = NULL;
    if (result)
        render_explain_result(&session->held, result);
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

/*
 * A command's handler gets this. The handler either writes its whole answer but for the OK, or sets a phase that will.
 * To refuse the command, it sets `error` and returns false.
 */
struct command_request {
    struct session *session;
    char **arguments;
    size_t count;
    struct buffer *out;
    struct error *error;
};

static struct vehicle *request_vehicle(const struct command_request *request, size_t argument)
{
    struct vehicle *vehicle = fleet_find(request->session->fleet, request->arguments[argument]);
    if (!vehicle)
        error_set(request->error, "unknown vehicle '%s'", request->arguments[argument]);
    return vehicle;
}

/* Copies the names, as the command's line does not last until the full reasons are ready. */
static bool status_defer(const struct command_request *request)
{
    struct session *session = request->session;
    session->held = (struct buffer){0};
    for (size_t i = 0; i < request->count; i++)
        buffer_add(&session->held, request->arguments[i], strlen(request->arguments[i]) + 1);
    if (session->held.failed) {
        buffer_free(&session->held);
        return error_set(request->error, "out of memory");
    }
    session->phase = SESSION_REPORTING;
    session->listed = 0;
    return true;
}

static bool status_answer(const struct command_request *request)
{
    for (size_t i = 0; i < request->count; i++)
        if (!request_vehicle(request, i))
            return false;
    for (size_t i = 0; i < request->count; i++)
        if (fleet_prioritise_reason(request->session->fleet, request_vehicle(request, i)))
            return status_defer(request);
    for (size_t i = 0; i < request->count; i++)
        answer_report(request->session, request_vehicle(request, i), request->out);
    if (request->count == 0) {
        request->session->phase = SESSION_LISTING;
        request->session->listed = 0;
        session_set_name(request->session, "");
    }
    return true;
}

static bool command_status(const struct command_request *request)
{
    if (request->count == 0 || strcmp(request->arguments[0], "--verdict") != 0)
        return status_answer(request);
    for (int verdict = 0; request->count > 1 && verdict < VERDICT_COUNT; verdict++) {
        if (strcmp(request->arguments[1], verdict_name((enum verdict)verdict)) != 0)
            continue;
        request->session->verdicts = 1U << verdict;
        return status_answer(&(struct command_request){request->session, request->arguments + 2, request->count - 2,
                                                       request->out, request->error});
    }
    return error_set(request->error,
                     "--verdict takes pending, feasible, uncertain, violated, satisfied or inconclusive");
}

static bool command_why(const struct command_request *request)
{
    struct session *session = request->session;
    const struct vehicle *vehicle = request_vehicle(request, 0);
    if (!vehicle)
        return false;
    session->job = explain_queue_ask(fleet_explain_queue(session->fleet), vehicle_get_spec(vehicle)->name, true,
                                     answer_keep_explanation, session, request->error);
    if (!session->job)
        return false;
    session_set_name(session, request->arguments[0]);
    session->held = (struct buffer){0};
    session->phase = SESSION_ASKING;
    return true;
}

static bool command_summary(const struct command_request *request)
{
    request->session->counter = calloc(1, sizeof(struct fleet_counter));
    if (!request->session->counter)
        return error_set(request->error, "out of memory");
    request->session->phase = SESSION_COUNTING;
    return true;
}

static bool command_watch(const struct command_request *request)
{
    const struct event_ring *events = fleet_events(request->session->fleet);
    int64_t since = event_ring_last_published(events);
    if ((request->count == 2 && strcmp(request->arguments[0], "--since") != 0) ||
        (request->count > 0 && !words_read_count(request->arguments[request->count - 1], &since)))
        return error_set(request->error, "usage: WATCH [--since SEQ]");
    if (since > event_ring_last_published(events))
        return error_set(request->error, "there is no event %" PRId64 "; the last is %" PRId64, since,
                         event_ring_last_published(events));
    if (since + 1 < event_ring_first(events) && !session_has_store(request->session))
        return error_set(request->error, "events before %" PRId64 " are no longer kept", event_ring_first(events));
    request->session->phase = SESSION_WATCHING;
    request->session->seq = since;
    answer_ok(request->out);
    return true;
}

static bool command_wait(const struct command_request *request)
{
    struct session *session = request->session;
    const struct vehicle *vehicle = request_vehicle(request, 0);
    if (!vehicle)
        return false;
    struct vehicle_report report = fleet_report(session->fleet, vehicle);
    if (run_phase_is_over(report.phase)) {
        render_summary(request->out, &report.summary);
        return true;
    }
    session_set_name(session, request->arguments[0]);
    session->phase = SESSION_WAITING;
    session->seq = event_ring_last_published(fleet_events(session->fleet));
    return true;
}

/* The vehicle is reported only once the events that the command caused are published, which normally means saved. */
static bool request_await_save(const struct command_request *request)
{
    struct session *session = request->session;
    session_set_name(session, request->arguments[0]);
    session->phase = SESSION_SAVING;
    session->seq = fleet_events(session->fleet)->last_seq;
    return true;
}

static bool request_fetch(const struct command_request *request, enum deferred_kind kind)
{
    struct session *session = request->session;
    if (!session->runner || (kind != DEFERRED_RELOAD && !session_has_store(session)))
        return error_set(request->error, "this daemon keeps no history: that needs a usable state_dir");
    if (request->count > 0 && strlen(request->arguments[0]) > MAX_NAME_BYTES)
        return error_set(request->error, "the name is too long");
    session_set_name(session, request->count > 0 ? request->arguments[0] : "");
    if (!answer_defer(session, kind, 0, request->error))
        return false;
    session->phase = SESSION_FETCHING;
    return true;
}

static bool command_history(const struct command_request *request)
{
    return request_fetch(request, DEFERRED_HISTORY);
}

static bool command_export(const struct command_request *request)
{
    return request_fetch(request, DEFERRED_TRACE);
}

static bool command_reload(const struct command_request *request)
{
    return request_fetch(request, DEFERRED_RELOAD);
}

static bool command_start(const struct command_request *request)
{
    struct vehicle *vehicle = request_vehicle(request, 0);
    const char *task = request->count == 2 ? request->arguments[1] : NULL;
    if (!vehicle || !fleet_start(request->session->fleet, vehicle, task, request->error))
        return false;
    return request_await_save(request);
}

static bool command_stop(const struct command_request *request)
{
    struct vehicle *vehicle = request_vehicle(request, 0);
    if (!vehicle || !fleet_stop(request->session->fleet, vehicle, request->error))
        return false;
    return request_await_save(request);
}

static bool command_drops(const struct command_request *request)
{
    render_drops(request->out, request->session->drops);
    return true;
}

static const struct command {
    const char *verb, *usage;
    size_t min_arguments, max_arguments;
    bool needs_control_socket;
    bool (*run)(const struct command_request *request);
} commands[] = {
    {"STATUS", " [--verdict VERDICT] [VEHICLE...]", 0, MAX_WORDS, false, command_status},
    {"SUMMARY", "", 0, 0, false, command_summary},
    {"WATCH", " [--since SEQ]", 0, 2, false, command_watch},
    {"WAIT", " VEHICLE", 1, 1, false, command_wait},
    {"WHY", " VEHICLE", 1, 1, false, command_why},
    {"HISTORY", " [VEHICLE]", 0, 1, false, command_history},
    {"EXPORT", " RUN", 1, 1, true, command_export},
    {"RELOAD", "", 0, 0, true, command_reload},
    {"DROPS", "", 0, 0, false, command_drops},
    {"START", " VEHICLE [TASK]", 1, 2, true, command_start},
    {"STOP", " VEHICLE", 1, 1, true, command_stop},
};

static bool request_run(const struct command_request *request, const char *verb)
{
    for (const struct command *command = commands; command < commands + sizeof commands / sizeof *commands; command++) {
        if (strcasecmp(verb, command->verb) != 0)
            continue;
        if (command->needs_control_socket && !request->session->trusted)
            return error_set(request->error, "this port is read-only; %s needs the control socket", command->verb);
        if (request->count < command->min_arguments || request->count > command->max_arguments)
            return error_set(request->error, "usage: %s%s", command->verb, command->usage);
        return command->run(request);
    }
    return error_set(
        request->error,
        "unknown command '%.64s'; try STATUS, SUMMARY, WATCH, WAIT, WHY, HISTORY, EXPORT, DROPS, START, STOP or RELOAD",
        verb);
}

void session_command(struct session *session, char *line, size_t length, struct buffer *out)
{
    struct error error;
    if (!line || !words_begin(line, length)) {
        session->drops->counts[line ? DROP_MALFORMED : DROP_LONG_LINE]++;
        error_set(&error, "%s", line ? "the line holds a control character" : "the line is too long");
        answer_error(out, &error);
        return;
    }
    const char *verb = words_next(&line);
    if (!verb)
        return;
    session->verdicts = ~0U;
    char *arguments[MAX_WORDS];
    struct command_request request = {.session = session, .arguments = arguments, .out = out, .error = &error};
    for (char *word = words_next(&line); word; word = words_next(&line))
        arguments[request.count++] = word;
    if (!request_run(&request, verb))
        answer_error(out, &error);
    else if (session->phase == SESSION_READY)
        answer_ok(out);
}
