#include "daemon/clients/session.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "daemon/clients/render.h"
#include "proto/lines.h"
#include "proto/words.h"

enum {
    REAL_DIGITS = 6,
    MAX_WORDS = LINES_MAX_LENGTH / 2,
};

static int reply_append(const char *bytes, size_t count, void *out)
{
    buffer_add(out, bytes, count);
    return 0;
}

/* Takes over `object`. */
static void reply_object(struct buffer *out, json_t *object)
{
    if (json_dump_callback(object, reply_append, out, JSON_COMPACT | JSON_REAL_PRECISION(REAL_DIGITS)) < 0)
        out->failed = true;
    buffer_add(out, "\n", 1);
    json_decref(object);
}

static void reply_ok(struct buffer *out)
{
    buffer_add_text(out, "OK\n");
}

/* A reason may quote the client's bytes, so what is not UTF-8 is masked. Control characters never get this far. */
static void reply_error(struct buffer *out, struct error *error)
{
    json_t *valid = json_string(error->message);
    for (char *c = error->message; !valid && *c; c++)
        if ((unsigned char)*c > '~')
            *c = '?';
    json_decref(valid);
    buffer_format(out, "ERR %s\n", error->message);
}

static void reply_report(const struct session *session, const struct vehicle *vehicle, struct buffer *out)
{
    struct vehicle_report report = fleet_report(session->fleet, vehicle);
    reply_object(out, render_report(&report));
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

static bool command_status(const struct request *request)
{
    for (size_t i = 0; i < request->count; i++)
        if (!request_vehicle(request, i))
            return false;
    for (size_t i = 0; i < request->count; i++)
        reply_report(request->session, request_vehicle(request, i), request->out);
    if (request->count == 0) {
        request->session->phase = SESSION_LISTING;
        request->session->listed = 0;
    }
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
    if (since + 1 < journal_first(journal))
        return error_set(request->error, "events before %" PRId64 " are no longer kept", journal_first(journal));
    request->session->phase = SESSION_WATCHING;
    request->session->seq = since;
    reply_ok(request->out);
    return true;
}

static bool command_wait(const struct request *request)
{
    struct session *session = request->session;
    session->awaited = request_vehicle(request, 0);
    if (!session->awaited)
        return false;
    struct vehicle_report report = fleet_report(session->fleet, session->awaited);
    if (run_phase_is_over(report.phase)) {
        reply_object(request->out, render_summary(&report.summary));
        return true;
    }
    session->phase = SESSION_WAITING;
    session->seq = journal_last(fleet_journal(session->fleet));
    return true;
}

static bool command_start(const struct request *request)
{
    struct vehicle *vehicle = request_vehicle(request, 0);
    const char *task = request->count == 2 ? request->arguments[1] : NULL;
    if (!vehicle || !fleet_start(request->session->fleet, vehicle, task, request->error))
        return false;
    reply_report(request->session, vehicle, request->out);
    return true;
}

static bool command_stop(const struct request *request)
{
    struct vehicle *vehicle = request_vehicle(request, 0);
    if (!vehicle || !fleet_stop(request->session->fleet, vehicle, request->error))
        return false;
    reply_report(request->session, vehicle, request->out);
    return true;
}

static bool command_drops(const struct request *request)
{
    reply_object(request->out, render_drops(request->session->drops));
    return true;
}

static const struct command {
    const char *verb, *usage;
    size_t min_arguments, max_arguments;
    bool changes;
    bool (*run)(const struct request *request);
} commands[] = {
    {"STATUS", " [VEHICLE...]", 0, MAX_WORDS, false, command_status},
    {"WATCH", " [--since SEQ]", 0, 2, false, command_watch},
    {"WAIT", " VEHICLE", 1, 1, false, command_wait},
    {"DROPS", "", 0, 0, false, command_drops},
    {"START", " VEHICLE [TASK]", 1, 2, true, command_start},
    {"STOP", " VEHICLE", 1, 1, true, command_stop},
};

static bool request_run(const struct request *request, const char *verb)
{
    for (const struct command *command = commands; command < commands + sizeof commands / sizeof *commands; command++) {
        if (strcasecmp(verb, command->verb) != 0)
            continue;
        if (command->changes && !request->session->trusted)
            return error_set(request->error, "this port is read-only; %s needs the control socket", command->verb);
        if (request->count < command->min_arguments || request->count > command->max_arguments)
            return error_set(request->error, "usage: %s%s", command->verb, command->usage);
        return command->run(request);
    }
    return error_set(request->error, "unknown command '%.64s'; try STATUS, WATCH, WAIT, DROPS, START or STOP", verb);
}

void session_command(struct session *session, char *line, size_t length, struct buffer *out)
{
    struct error error;
    if (!line || !words_begin(line, length)) {
        session->drops->counts[line ? DROP_MALFORMED : DROP_LONG_LINE]++;
        error_set(&error, "%s", line ? "the line holds a control character" : "the line is too long");
        reply_error(out, &error);
        return;
    }
    const char *verb = words_next(&line);
    if (!verb)
        return;
    char *arguments[MAX_WORDS];
    struct request request = {.session = session, .arguments = arguments, .out = out, .error = &error};
    for (char *word = words_next(&line); word; word = words_next(&line))
        arguments[request.count++] = word;
    if (!request_run(&request, verb))
        reply_error(out, &error);
    else if (session->phase == SESSION_READY)
        reply_ok(out);
}

static void session_finish_answer(struct session *session, struct buffer *out)
{
    session->phase = SESSION_READY;
    reply_ok(out);
}

static bool event_ends_run_of(const struct event *event, const struct vehicle *vehicle)
{
    return verdict_is_final(event->summary.verdict) &&
           strcmp(event->summary.vehicle, vehicle_get_spec(vehicle)->name) == 0;
}

static bool session_follow_journal(struct session *session, struct buffer *out)
{
    const struct journal *journal = fleet_journal(session->fleet);
    if (session->seq == journal_last(journal))
        return false;
    const struct event *event = journal_get(journal, ++session->seq);
    if (!event) {
        struct error error;
        error_set(&error, "too slow: event %" PRId64 " is no longer kept", session->seq);
        reply_error(out, &error);
        session->drops->counts[DROP_SLOW_CLIENT]++;
        session->phase = SESSION_OVER;
    } else if (session->phase == SESSION_WATCHING) {
        reply_object(out, render_event(event));
    } else if (event_ends_run_of(event, session->awaited)) {
        reply_object(out, render_summary(&event->summary));
        session_finish_answer(session, out);
    }
    return true;
}

bool session_continue(struct session *session, struct buffer *out)
{
    if (session->phase == SESSION_WAITING || session->phase == SESSION_WATCHING)
        return session_follow_journal(session, out);
    if (session->phase != SESSION_LISTING)
        return false;
    if (session->listed < fleet_size(session->fleet))
        reply_report(session, fleet_vehicle(session->fleet, session->listed++), out);
    else
        session_finish_answer(session, out);
    return true;
}
