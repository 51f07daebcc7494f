#include "tools/stmonctl/online/daemon_commands.h"

#include <limits.h>
#include <string.h>

#include "tools/stmonctl/commands.h"
#include "tools/stmonctl/online/control_socket.h"
#include "tools/stmonctl/online/display.h"
#include "tools/stmonctl/online/display_why.h"
#include "tools/stmonctl/online/export_csv.h"
#include "tools/stmonctl/online/json_fields.h"
#include "tools/stmonctl/options.h"

enum {
    MAX_FULLY_LISTED = 50 /* vehicles; by default a larger fleet is shown as a summary and its worst vehicles */
};

/* One command of the user's, which may take several exchanges with the daemon. */
struct call {
    struct control control;
    const char *verb; /* of the next exchange */
    int argc;
    char **argv;
    bool json;
    json_t *answers; /* an array of the objects that came */
};

/*
 * Sends the call's verb with these arguments, and appends the objects of the answer to `answers`. With --json, each
 * object is printed as it came, and only the last is kept. Returns false after printing an error.
 */
static bool call_exchange(struct call *call, int count, char *const *arguments)
{
    if (!control_send(&call->control, call->verb, count, arguments))
        return false;
    json_t *object = NULL;
    enum control_reply reply;
    while ((reply = control_receive(&call->control, &object)) == REPLY_OBJECT) {
        if (call->json) {
            puts(call->control.line);
            json_array_clear(call->answers);
        }
        if (json_array_append_new(call->answers, object) < 0) {
            fprintf(stderr, "stmonctl: out of memory\n");
            return false;
        }
    }
    return reply == REPLY_OK;
}

/* A NULL `vehicle` stands for all, and a NULL `verdict` for any. */
static bool status_ask(struct call *call, const char *verdict, const char *vehicle)
{
    char *arguments[] = {"--verdict", (char *)verdict, (char *)vehicle};
    call->verb = "STATUS";
    return call_exchange(call, (verdict ? 2 : 0) + (vehicle != NULL), arguments + (verdict ? 0 : 2));
}

/* Returns a new reference to the answer to SUMMARY, or NULL after printing an error. */
static json_t *summary_ask(struct call *call)
{
    call->verb = "SUMMARY";
    json_t *answer = call_exchange(call, 0, NULL) ? json_incref(json_array_get(call->answers, 0)) : NULL;
    json_array_clear(call->answers);
    return answer;
}

/* Shows the vehicles that the summary names as most in need of attention. */
static bool status_show_worst(struct call *call, const json_t *summary)
{
    const json_t *worst = json_object_get(summary, "worst");
    for (size_t i = 0; i < json_array_size(worst); i++)
        if (!status_ask(call, NULL, json_string_value(json_array_get(worst, i))))
            return false;
    display_worst(call->answers);
    return true;
}

static bool status_show(struct call *call, const char *verdict)
{
    /* Each name gets a command of its own, because a list of names might be too long for one line. */
    bool answered = call->argc > 0 || status_ask(call, verdict, NULL);
    for (int i = 0; answered && i < call->argc; i++)
        answered = status_ask(call, verdict, call->argv[i]);
    if (answered && !call->json)
        display_status(call->answers);
    return answered;
}

static int run_status(struct call *call)
{
    const char *verdict = NULL;
    bool all = false;
    if (!options_take_all(&call->argc, call->argv,
                          (struct option_spec[]){{"--verdict", NULL, &verdict}, {"--all", &all, NULL}, {0}}))
        return STATUS_BAD_INPUT;
    json_t *summary = call->json ? NULL : summary_ask(call);
    if (!call->json && !summary)
        return STATUS_BAD_INPUT;
    bool large = call->argc == 0 && field_number(summary, "vehicles") > MAX_FULLY_LISTED;
    display_daemon_state(summary);
    if (large)
        display_summary(summary);
    bool shown = large && !all && !verdict ? status_show_worst(call, summary) : status_show(call, verdict);
    json_decref(summary);
    return shown ? STATUS_OK : STATUS_BAD_INPUT;
}

/* Runs a command whose answer describes runs. Those that came before an error were acted on, so they are shown too. */
static int run_on_vehicles(struct call *call)
{
    bool answered = call_exchange(call, call->argc, call->argv);
    for (size_t i = 0; !call->json && i < json_array_size(call->answers); i++)
        display_run(json_array_get(call->answers, i));
    return answered ? STATUS_OK : STATUS_BAD_INPUT;
}

static int run_wait(struct call *call)
{
    if (run_on_vehicles(call) != STATUS_OK)
        return STATUS_BAD_INPUT;
    const char *verdict = field_text(json_array_get(call->answers, 0), "verdict");
    if (strcmp(verdict, "satisfied") == 0)
        return STATUS_OK;
    return strcmp(verdict, "violated") == 0 ? STATUS_VIOLATED : STATUS_UNDECIDED;
}

static int run_why(struct call *call)
{
    if (!call_exchange(call, call->argc, call->argv))
        return STATUS_BAD_INPUT;
    if (!call->json)
        display_why(json_array_get(call->answers, 0));
    return STATUS_OK;
}

/* After the OK, the daemon sends events for ever. This ends only if the connection or standard output fails. */
static int run_watch(struct call *call)
{
    /* The daemon takes "--since SEQ" or a bare SEQ, so "--since=SEQ" is cut down to the number. */
    if (call->argc == 1 && strncmp(call->argv[0], "--since=", strlen("--since=")) == 0)
        call->argv[0] += strlen("--since=");
    if (!call_exchange(call, call->argc, call->argv))
        return STATUS_BAD_INPUT;
    json_t *event = NULL;
    while (fflush(stdout) == 0 && control_receive(&call->control, &event) == REPLY_OBJECT) {
        if (call->json)
            puts(call->control.line);
        else
            display_event(event);
        json_decref(event);
    }
    return STATUS_BAD_INPUT;
}

static int run_history(struct call *call)
{
    const char *run = NULL;
    if (!options_take_all(&call->argc, call->argv, (struct option_spec[]){{"--export", NULL, &run}, {0}}))
        return STATUS_BAD_INPUT;
    if (call->argc > (run ? 0 : 1)) {
        fputs("usage: stmonctl history [VEHICLE | --export RUN]\n", stderr);
        return STATUS_BAD_INPUT;
    }
    call->verb = run ? "EXPORT" : call->verb;
    if (!(run ? call_exchange(call, 1, (char *[]){(char *)run}) : call_exchange(call, call->argc, call->argv)))
        return STATUS_BAD_INPUT;
    if (!call->json)
        (run ? export_csv_print : display_history)(call->answers);
    return STATUS_OK;
}

static int run_reload(struct call *call)
{
    if (!call_exchange(call, 0, NULL))
        return STATUS_BAD_INPUT;
    if (!call->json)
        display_reload(json_array_get(call->answers, 0));
    return STATUS_OK;
}

static const struct daemon_command {
    const char *name, *verb, *usage;
    int min_arguments, max_arguments;
    int (*run)(struct call *call);
} commands[] = {
    {"status", "STATUS", "[--all] [--verdict VERDICT] [VEHICLE...]", 0, INT_MAX, run_status},
    {"watch", "WATCH", "[--since SEQ]", 0, 2, run_watch},
    {"start", "START", "[--replace] VEHICLE... [TASK] [NAME=VALUE...]", 1, INT_MAX, run_on_vehicles},
    {"stop", "STOP", "VEHICLE... [TASK]", 1, INT_MAX, run_on_vehicles},
    {"wait", "WAIT", "VEHICLE [TASK]", 1, 2, run_wait},
    {"why", "WHY", "VEHICLE [TASK]", 1, 2, run_why},
    {"history", "HISTORY", "[VEHICLE | --export RUN]", 0, 2, run_history},
    {"reload", "RELOAD", "", 0, 0, run_reload},
};

static int command_run(const struct daemon_command *command, int argc, char **argv, const char *socket_path, bool json)
{
    if (argc < command->min_arguments || argc > command->max_arguments) {
        fprintf(stderr, "usage: stmonctl %s %s\n", command->name, command->usage);
        return STATUS_BAD_INPUT;
    }
    struct call call = {.verb = command->verb, .argc = argc, .argv = argv, .json = json};
    if (!control_open(&call.control, socket_path))
        return STATUS_BAD_INPUT;
    call.answers = json_array();
    int status = command->run(&call);
    json_decref(call.answers);
    control_close(&call.control);
    return status;
}

int daemon_command_run(const char *command, int argc, char **argv, const char *socket_path, bool json)
{
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (strcmp(command, commands[i].name) == 0)
            return command_run(&commands[i], argc, argv, socket_path, json);
    fprintf(stderr, "stmonctl: unknown command '%s'\n", command);
    return STATUS_BAD_INPUT;
}
