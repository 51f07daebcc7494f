/* stmonctl: reads the global options and hands over to a command. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/suggest.h"
#include "tools/stmonctl/commands.h"
#include "tools/stmonctl/help.h"
#include "tools/stmonctl/online/daemon_commands.h"
#include "tools/stmonctl/options.h"
#include "tools/stmonctl/output.h"

static const struct ctl_command {
    const char *name;
    int (*run_offline)(int argc, char **argv, bool json); /* NULL if it needs a daemon */
} commands[] = {
    {"check", check_command}, {"replay", replay_command},
    {"fit", fit_command},     {"plot", plot_command},
    {"status", NULL},         {"watch", NULL},
    {"start", NULL},          {"stop", NULL},
    {"wait", NULL},           {"reload", NULL},
    {"history", NULL},        {"why", NULL},
};

static int command_run(const char *name, int argc, char **argv, const char *socket_path, bool json)
{
    struct suggestion suggestion = suggestion_start(name, strlen(name));
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        const struct ctl_command *command = &commands[i];
        if (strcmp(command->name, name) == 0)
            return command->run_offline ? command->run_offline(argc, argv, json)
                                        : daemon_command_run(name, argc, argv, socket_path, json);
        suggestion_offer(&suggestion, command->name);
    }
    if (name[0] == '-')
        return output_usage_error("expected a command, found '%s'; a command's own options follow it", name);
    return output_usage_error("unknown command '%s'%s", name, suggestion.text);
}

/* `argv` is without the program's name. Returns the exit status. */
static int arguments_run(int argc, char **argv)
{
    bool json = false, help = false, version = false;
    const char *socket_path = getenv("STMON_SOCKET");
    if (socket_path && socket_path[0] == '\0')
        socket_path = NULL;
    const struct option_spec options[] = {{"--json", &json, NULL},       {"--socket", NULL, &socket_path},
                                          {"--help", &help, NULL},       {"-h", &help, NULL},
                                          {"--version", &version, NULL}, {0}};
    if (!options_take_some(&argc, argv, options))
        return STATUS_BAD_INPUT;
    if (version && !help) {
        puts("stmonctl " STMON_VERSION);
        return STATUS_OK;
    }
    if (help || argc == 0) {
        help_print(help ? stdout : stderr);
        return help ? STATUS_OK : STATUS_BAD_INPUT;
    }
    return command_run(argv[0], argc - 1, argv + 1, socket_path, json);
}

int main(int argc, char **argv)
{
    int status = argc > 0 ? arguments_run(argc - 1, argv + 1) : STATUS_BAD_INPUT;
    /* The commands do not check their writes to standard output, so a failure of any of them is reported here. */
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    fprintf(stderr, "stmonctl: cannot write the output: %s\n", strerror(errno));
    return STATUS_BAD_INPUT;
}
