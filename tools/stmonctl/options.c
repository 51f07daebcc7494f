#include "tools/stmonctl/options.h"

#include <stdlib.h>
#include <string.h>

#include "lib/text/clock_time.h"
#include "lib/text/duration.h"
#include "lib/text/suggest.h"
#include "tools/stmonctl/output.h"

static const struct option_spec *option_find(const struct option_spec *option, const char *argument)
{
    for (; option->name; option++) {
        size_t length = option->value ? strcspn(argument, "=") : strlen(argument);
        if (strlen(option->name) == length && strncmp(option->name, argument, length) == 0)
            return option;
    }
    return NULL;
}

static bool mapping_add(void *context, const char *mapping)
{
    struct trace_options *options = context;
    const char *equals = strchr(mapping, '=');
    if (!equals || equals == mapping || equals[1] == '\0') {
        output_usage_error("--map takes NAME=COLUMN, as in z=pz, not '%s'", mapping);
        return false;
    }
    if (options->mapping_count == MAX_MAPPINGS) {
        output_usage_error("--map may be given at most %d times", MAX_MAPPINGS);
        return false;
    }
    options->mappings[options->mapping_count++] = mapping;
    return true;
}

/* An option that is repeated keeps its last value. If `add` is not NULL, it is also given every value. */
static bool options_take(int *argc, char **argv, const struct option_spec *options,
                         bool (*add)(void *context, const char *value), void *context)
{
    int kept = 0;
    bool ended = false;
    for (int i = 0; i < *argc; i++) {
        ended |= strcmp(argv[i], "--") == 0;
        const struct option_spec *option = ended ? NULL : option_find(options, argv[i]);
        if (!option) {
            argv[kept++] = argv[i];
        } else if (option->flag) {
            *option->flag = true;
        } else if (strchr(argv[i], '=')) {
            *option->value = strchr(argv[i], '=') + 1;
        } else if (i + 1 < *argc) {
            *option->value = argv[++i];
        } else {
            output_usage_error("%s needs a value", option->name);
            return false;
        }
        if (option && option->value && add && !add(context, *option->value))
            return false;
    }
    *argc = kept;
    argv[kept] = NULL;
    return true;
}

bool options_take_some(int *argc, char **argv, const struct option_spec *options)
{
    return options_take(argc, argv, options, NULL, NULL);
}

static void warning_print(const char *message)
{
    output_line(stderr, "%s", message);
}

/* Takes the options that say how to read the columns of a trace. */
static bool columns_take(int *argc, char **argv, struct trace_options *options)
{
    const char *mapping = NULL, *unit = NULL;
    *options = (struct trace_options){.warn = warning_print};
    if (!options_take(argc, argv, (struct option_spec[]){{"--map", NULL, &mapping}, {0}}, mapping_add, options) ||
        !options_take_some(argc, argv,
                           (struct option_spec[]){{"--time-unit", NULL, &unit}, {"--by", NULL, &options->by}, {0}}))
        return false;
    if (options->by && (options->by[0] == '\0' || options->by[0] == '=')) {
        output_usage_error("--by takes COLUMN or COLUMN=VALUE, not '%s'", options->by);
        return false;
    }
    options->time_unit_ns = unit ? time_unit_ns(unit, strlen(unit)) : 0;
    if (!unit || options->time_unit_ns)
        return true;
    output_usage_error("--time-unit takes ns, us, ms, s, min or h, not '%s'", unit);
    return false;
}

bool options_take_trace(int *argc, char **argv, struct recording_options *options)
{
    const char *system = NULL, *position = NULL;
    *options = (struct recording_options){0};
    if (!columns_take(argc, argv, &options->trace) ||
        !options_take_some(argc, argv,
                           (struct option_spec[]){{"--system", NULL, &system}, {"--position", NULL, &position}, {0}}))
        return false;
    char *end = NULL;
    long id = system ? strtol(system, &end, 10) : 0;
    if (system && (*end || id < 1 || id > UINT8_MAX)) {
        output_usage_error("--system takes a MAVLink system id from 1 to 255, not '%s'", system);
        return false;
    }
    if (position && strcmp(position, "local") != 0 && strcmp(position, "global") != 0) {
        output_usage_error("--position takes local or global, not '%s'", position);
        return false;
    }
    options->system = (int)id;
    if (position)
        options->trace.position = strcmp(position, "local") == 0 ? POSITION_LOCAL : POSITION_GLOBAL;
    return true;
}

static bool assignment_add(void *context, const char *assignment)
{
    struct run_options *options = context;
    size_t length = strlen(options->with), room = sizeof options->with - length;
    if (!strchr(assignment, '=') || strpbrk(assignment, " \t")) {
        output_usage_error("--with takes NAME=VALUE with no spaces, as in deadline=90s, not '%s'", assignment);
        return false;
    }
    if ((size_t)snprintf(options->with + length, room, "%s ", assignment) < room)
        return true;
    output_usage_error("the values of --with are too long: the limit is %zu bytes", sizeof options->with);
    return false;
}

bool options_take_run(int *argc, char **argv, struct run_options *options, struct trace_options *trace)
{
    const char *assignment = NULL, *start = NULL;
    *options = (struct run_options){0};
    if (!options_take(argc, argv, (struct option_spec[]){{"--with", NULL, &assignment}, {0}}, assignment_add,
                      options) ||
        !options_take_some(argc, argv, (struct option_spec[]){{"--start", NULL, &start}, {0}}))
        return false;
    struct clock_time time = {0};
    if (start && !(clock_time_parse(start, &time) && time.has_date && time.has_zone)) {
        output_usage_error("--start takes a date and a time with its zone, as in 2027-03-01T10:00:00Z, not '%s'",
                           start);
        return false;
    }
    trace->has_start = start != NULL;
    trace->start_ms = time.ms;
    return true;
}

bool options_take_all(int *argc, char **argv, const struct option_spec *options)
{
    if (!options_take_some(argc, argv, options))
        return false;
    for (int i = 0; i < *argc; i++) {
        if (strcmp(argv[i], "--") == 0) {
            memmove(argv + i, argv + i + 1, (size_t)((*argc)-- - i) * sizeof *argv);
            return true;
        }
        /* A lone "-" is no option: it names standard input or output. */
        if (argv[i][0] != '-' || argv[i][1] == '\0')
            continue;
        struct suggestion suggestion = suggestion_start(argv[i], strcspn(argv[i], "="));
        suggestion_offer(&suggestion, "--json");
        for (const struct option_spec *option = options; option->name; option++)
            suggestion_offer(&suggestion, option->name);
        output_usage_error("unknown option '%s'%s", argv[i], suggestion.text);
        return false;
    }
    return true;
}
