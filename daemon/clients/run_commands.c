/*
 * START and STOP, which take several vehicles. A vehicle that is named must be able to obey, or else nothing is done. A
 * pattern passes over the vehicles that are running already, or not running, as long as some other one is left.
 */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/clients/session_internal.h"
#include "proto/line_reader.h"

struct run_command {
    struct fleet *fleet;
    bool is_start;
    struct start_order order; /* for STOP, only its task counts */
    char **names;             /* of vehicles, or patterns */
    size_t name_count;
    bool *is_chosen; /* by the index of the vehicle */
    struct error *error;
};

static bool word_is_pattern(const char *word)
{
    return strpbrk(word, "*?[") != NULL;
}

/* A word that is neither a vehicle nor a pattern counts too, since a task that has left the config can still have runs.
 */
static bool word_is_task(const struct run_command *command, const char *word)
{
    if (config_find_task(fleet_config(command->fleet)->config, word))
        return true;
    return !fleet_find(command->fleet, word) && !word_is_pattern(word);
}

/* Sorts the words into names, a task and assignments. `assignments` has room for a whole line. */
static bool command_read(struct run_command *command, const struct command_request *request, char *assignments)
{
    char *end = assignments;
    command->names = request->arguments;
    for (size_t i = 0; i < request->count; i++) {
        char *word = request->arguments[i];
        if (command->is_start && strcmp(word, "--replace") == 0)
            command->order.replaces = true;
        else if (command->is_start && strchr(word, '='))
            end = stpcpy(end == assignments ? end : stpcpy(end, " "), word);
        else
            command->names[command->name_count++] = word;
    }
    command->order.assignments = end == assignments ? NULL : assignments;
    if (command->name_count > 1 && word_is_task(command, command->names[command->name_count - 1]))
        command->order.task = command->names[--command->name_count];
    return command->name_count > 0 || error_set(command->error, "name a vehicle, or a pattern such as 'drone-*'");
}

/* `*may_pass` tells whether a pattern may pass over a vehicle that cannot obey. */
static bool vehicle_can_obey(const struct run_command *command, struct vehicle *vehicle, bool *may_pass)
{
    *may_pass = true;
    return command->is_start ? fleet_can_start(command->fleet, vehicle, &command->order, may_pass, command->error)
                             : fleet_can_stop(vehicle, command->order.task, command->error);
}

static bool pattern_choose(struct run_command *command, const char *pattern)
{
    size_t matched = 0, chosen = 0;
    for (size_t i = 0; i < fleet_size(command->fleet); i++) {
        struct vehicle *vehicle = fleet_vehicle(command->fleet, i);
        bool may_pass;
        if (fnmatch(pattern, vehicle_get_spec(vehicle)->name, 0) != 0)
            continue;
        matched++;
        command->is_chosen[i] = vehicle_can_obey(command, vehicle, &may_pass);
        chosen += command->is_chosen[i];
        if (!command->is_chosen[i] && !may_pass)
            return false;
    }
    return chosen > 0 || (matched == 0 && error_set(command->error, "no vehicle matches '%s'", pattern));
}

static bool name_choose(struct run_command *command, const char *name)
{
    struct vehicle *vehicle = fleet_find(command->fleet, name);
    if (!vehicle)
        return word_is_pattern(name) ? pattern_choose(command, name)
                                     : error_set(command->error, "unknown vehicle '%s'", name);
    command->is_chosen[vehicle_index(vehicle)] = true;
    return vehicle_can_obey(command, vehicle, &(bool){false});
}

/* Appends the vehicle's name and the task's, each with its NUL, for each watch that the command has acted on. */
static void commanded_watches_add(const struct vehicle *vehicle, struct buffer *names)
{
    for (const struct watch *watch = vehicle_first_watch(vehicle); watch; watch = watch_next(watch))
        if (watch_commanded_task(watch))
            buffer_format(names, "%s%c%s%c", vehicle_get_spec(vehicle)->name, '\0', watch_commanded_task(watch), '\0');
}

static bool command_carry_out(const struct run_command *command, struct buffer *names)
{
    size_t count = 0;
    const bool *end = command->is_chosen + fleet_size(command->fleet);
    for (const bool *at = command->is_chosen; (at = memchr(at, true, (size_t)(end - at))); at++, count++) {
        struct vehicle *vehicle = fleet_vehicle(command->fleet, (size_t)(at - command->is_chosen));
        if (!(command->is_start ? fleet_start(command->fleet, vehicle, &command->order, command->error)
                                : fleet_stop(command->fleet, vehicle, command->order.task, command->error)))
            return false;
        commanded_watches_add(vehicle, names);
    }
    if (command->is_start && count > 1)
        fleet_spread_starts(command->fleet);
    return !names->failed || error_set(command->error, "out of memory");
}

/* The vehicles are reported only once the events that the command caused are published, which normally means saved. */
static bool run_command_answer(const struct command_request *request, bool is_start)
{
    struct session *session = request->session;
    struct run_command command = {.fleet = session->fleet,
                                  .is_start = is_start,
                                  .error = request->error,
                                  .is_chosen = calloc(fleet_size(session->fleet) + 1, sizeof(bool))};
    if (!command.is_chosen)
        return error_set(request->error, "out of memory");
    char assignments[LINES_MAX_LENGTH + 1];
    bool is_done = command_read(&command, request, assignments);
    for (size_t i = 0; is_done && i < command.name_count; i++)
        is_done = name_choose(&command, command.names[i]);
    is_done = is_done && command_carry_out(&command, &session->held);
    free(command.is_chosen);
    if (!is_done) {
        buffer_free(&session->held);
        return false;
    }
    session->phase = SESSION_SAVING;
    session->listed = 0;
    session->seq = fleet_events(session->fleet)->last_seq;
    return true;
}

bool command_start(const struct command_request *request)
{
    return run_command_answer(request, true);
}

bool command_stop(const struct command_request *request)
{
    return run_command_answer(request, false);
}
