#include "daemon/clients/session.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "daemon/clients/render.h"
#include "proto/lines.h"
#include "proto/words.h"

enum {
    MAX_WORDS = LINES_MAX_LENGTH / 2,
    LISTED_PER_STEP = 1024, /* at most, where a filter leaves them out */
};

static void session_set_name(struct session *session, const char *name)
{
    *(char *)mempcpy(session->name, name, strnlen(name, MAX_NAME_BYTES)) = '\0';
}

static bool session_has_store(const struct session *session)
{
    return session->courier && session->courier->has_store;
}

static void answer_ok(struct buffer *out)
{
    buffer_add_text(out, "OK\n");
}

/* A reason may quote the bytes of a client or a config, so control characters and what is not UTF-8 are masked. */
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

static bool answer_send_for(struct session *session, enum errand_kind kind, int64_t cursor, struct error *error)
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

static void answer_hold_findings(void *context, const struct findings *findings)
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

struct request {
    struct session *session;
    char **arguments;
    size_t count;
    struct buffer *out;
    struct error *error;
};

static struct vehicle *request_vehicle(const struct request *request, size_t argument)
{
    struct vehicle *vehicle = fleet_find(request->session->fleet, request->arguments[argument]);
    if (!vehicle)
        error_set(request->error, "unknown vehicle '%s'", request->arguments[argument]);
    return vehicle;
}

static bool status_defer(const struct request *request)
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

static bool status_answer(const struct request *request)
{
    for (size_t i = 0; i < request->count; i++)
        if (!request_vehicle(request, i))
            return false;
    for (size_t i = 0; i < request->count; i++)
        if (fleet_hasten_reason(request->session->fleet, request_vehicle(request, i)))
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

static bool command_status(const struct request *request)
{
    if (request->count == 0 || strcmp(request->arguments[0], "--verdict") != 0)
        return status_answer(request);
    for (int verdict = 0; request->count > 1 && verdict < VERDICT_COUNT; verdict++) {
        if (strcmp(request->arguments[1], verdict_name((enum verdict)verdict)) != 0)
            continue;
        request->session->verdicts = 1U << verdict;
        return status_answer(&(struct request){request->session, request->arguments + 2, request->count - 2,
                                               request->out, request->error});
    }
    return error_set(request->error,
                     "--verdict takes pending, feasible, uncertain, violated, satisfied or inconclusive");
}

static bool command_why(const struct request *request)
{
    struct session *session = request->session;
    const struct vehicle *vehicle = request_vehicle(request, 0);
    if (!vehicle)
        return false;
    session->inquest = explain_queue_ask(fleet_explain_queue(session->fleet), vehicle_get_spec(vehicle)->name, true,
                                         answer_hold_findings, session, request->error);
    if (!session->inquest)
        return false;
    session_set_name(session, request->arguments[0]);
    session->held = (struct buffer){0};
    session->phase = SESSION_ASKING;
    return true;
}

static bool command_summary(const struct request *request)
{
    request->session->census = calloc(1, sizeof(struct census));
    if (!request->session->census)
        return error_set(request->error, "out of memory");
    request->session->phase = SESSION_COUNTING;
    return true;
}

static bool command_watch(const struct request *request)
{
    const struct journal *journal = fleet_journal(request->session->fleet);
    int64_t since = journal_last(journal);
    if ((request->count == 2 && strcmp(request->arguments[0], "--since") != 0) ||
        (request->count > 0 && !words_read_count(request->arguments[request->count - 1], &since)))
        return error_set(request->error, "usage: WATCH [--since SEQ]");
    if (since > journal_last(journal))
        return error_set(request->error, "there is no event %" PRId64 "; the last is %" PRId64, since,
                         journal_last(journal));
    if (since + 1 < journal_first(journal) && !session_has_store(request->session))
        return error_set(request->error, "events before %" PRId64 " are no longer kept", journal_first(journal));
    request->session->phase = SESSION_WATCHING;
    request->session->seq = since;
    answer_ok(request->out);
    return true;
}

static bool command_wait(const struct request *request)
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
    session->seq = journal_last(fleet_journal(session->fleet));
    return true;
}

/* The vehicle is reported once what was done to it is saved. */
static bool request_settle(const struct request *request)
{
    struct session *session = request->session;
    session_set_name(session, request->arguments[0]);
    session->phase = SESSION_SETTLING;
    session->seq = fleet_journal(session->fleet)->last_seq;
    return true;
}

static bool request_fetch(const struct request *request, enum errand_kind kind)
{
    struct session *session = request->session;
    if (!session->courier || (kind != ERRAND_RELOAD && !session_has_store(session)))
        return error_set(request->error, "this daemon keeps no history: that needs a usable state_dir");
    if (request->count > 0 && strlen(request->arguments[0]) > MAX_NAME_BYTES)
        return error_set(request->error, "the name is too long");
    session_set_name(session, request->count > 0 ? request->arguments[0] : "");
    if (!answer_send_for(session, kind, 0, request->error))
        return false;
    session->phase = SESSION_FETCHING;
    return true;
}

static bool command_history(const struct request *request)
{
    return request_fetch(request, ERRAND_HISTORY);
}

static bool command_export(const struct request *request)
{
    return request_fetch(request, ERRAND_TRACE);
}

static bool command_reload(const struct request *request)
{
    return request_fetch(request, ERRAND_RELOAD);
}

static bool command_start(const struct request *request)
{
    struct vehicle *vehicle = request_vehicle(request, 0);
    const char *task = request->count == 2 ? request->arguments[1] : NULL;
    if (!vehicle || !fleet_start(request->session->fleet, vehicle, task, request->error))
        return false;
    return request_settle(request);
}

static bool command_stop(const struct request *request)
{
    struct vehicle *vehicle = request_vehicle(request, 0);
    if (!vehicle || !fleet_stop(request->session->fleet, vehicle, request->error))
        return false;
    return request_settle(request);
}

static bool command_drops(const struct request *request)
{
    render_drops(request->out, request->session->drops);
    return true;
}

static const struct command {
    const char *verb, *usage;
    size_t min_arguments, max_arguments;
    bool guarded;
    bool (*run)(const struct request *request);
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

static bool request_run(const struct request *request, const char *verb)
{
    for (const struct command *command = commands; command < commands + sizeof commands / sizeof *commands; command++) {
        if (strcasecmp(verb, command->verb) != 0)
            continue;
        if (command->guarded && !request->session->trusted)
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
    struct request request = {.session = session, .arguments = arguments, .out = out, .error = &error};
    for (char *word = words_next(&line); word; word = words_next(&line))
        arguments[request.count++] = word;
    if (!request_run(&request, verb))
        answer_error(out, &error);
    else if (session->phase == SESSION_READY)
        answer_ok(out);
}
