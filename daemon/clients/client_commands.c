/* Reads a client's command, and begins its answer. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/clients/session_internal.h"
#include "daemon/render/json_reports.h"
#include "proto/line_reader.h"
#include "proto/line_words.h"

enum {
    MAX_WORDS = LINES_MAX_LENGTH / 2 /* every word takes at least a character and a separator */
};

static struct vehicle *request_vehicle(const struct command_request *request, size_t argument)
{
    struct vehicle *vehicle = fleet_find(request->session->fleet, request->arguments[argument]);
    if (!vehicle)
        error_set(request->error, "unknown vehicle '%s'", request->arguments[argument]);
    return vehicle;
}

/* Finds the watch that `VEHICLE [TASK]` means, and notes both names in the session. */
static const struct watch *request_watch(const struct command_request *request)
{
    const struct vehicle *vehicle = request_vehicle(request, 0);
    if (!vehicle)
        return NULL;
    const char *task = request->count > 1 ? request->arguments[1] : "";
    const struct watch *watch = fleet_choose_watch(request->session->fleet, vehicle, task);
    if (!watch)
        error_set(request->error, "%s has no task '%s'", request->arguments[0], task);
    session_set_name(request->session, request->arguments[0]);
    snprintf(request->session->task, sizeof request->session->task, "%s", task);
    return watch;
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

/* The answer to WHY arrives outside the client's turn, so it is kept until the session can write it. */
static void answer_keep_explanation(void *context, const struct explain_result *result)
{
    struct session *session = context;
    session->job = NULL;
    if (result)
        render_explain_result(&session->held, result);
}

static bool command_why(const struct command_request *request)
{
    struct session *session = request->session;
    if (!request_watch(request))
        return false;
    session->job = explain_queue_ask(fleet_explain_queue(session->fleet), session->name, session->task, true,
                                     answer_keep_explanation, session, request->error);
    if (!session->job)
        return false;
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
    const struct watch *watch = request_watch(request);
    if (!watch)
        return false;
    if (!*session->task && watch_next(vehicle_first_watch(request_vehicle(request, 0))))
        return error_set(request->error, "%s has several tasks; name the one to wait for", session->name);
    struct vehicle_report report = watch_report(session->fleet, watch);
    if (run_phase_is_over(report.phase)) {
        render_summary(request->out, &report.summary);
        return true;
    }
    session->phase = SESSION_WAITING;
    session->seq = event_ring_last_published(fleet_events(session->fleet));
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
    {"WAIT", " VEHICLE [TASK]", 1, 2, false, command_wait},
    {"WHY", " VEHICLE [TASK]", 1, 2, false, command_why},
    {"HISTORY", " [VEHICLE]", 0, 1, false, command_history},
    {"EXPORT", " RUN", 1, 1, true, command_export},
    {"RELOAD", "", 0, 0, true, command_reload},
    {"DROPS", "", 0, 0, false, command_drops},
    {"START", " [--replace] VEHICLE... [TASK] [NAME=VALUE...]", 1, MAX_WORDS, true, command_start},
    {"STOP", " VEHICLE... [TASK]", 1, MAX_WORDS, true, command_stop},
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
