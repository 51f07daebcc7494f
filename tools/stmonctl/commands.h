/* The commands that need no daemon. `argv` holds a command's own arguments, and the result is the exit status. */
#pragma once

#include "lib/config/config.h"

/* The exit statuses of all commands. */
enum {
    STATUS_OK = 0,
    STATUS_VIOLATED = 1,
    STATUS_BAD_INPUT = 2, /* also any other error */
    STATUS_UNDECIDED = 3, /* uncertain or inconclusive */
};

int check_command(int argc, char **argv, bool json);
int replay_command(int argc, char **argv, bool json);
int fit_command(int argc, char **argv, bool json);
int plot_command(int argc, char **argv, bool json);

struct run_options;

/*
 * Returns the task that the options name, or else the config's only one, with their values for its parameters. It may
 * point into `arena`. On failure it returns NULL and sets `error`, in which `path` names the config.
 */
const struct task_spec *task_choose(const struct config *config, const char *path, const struct run_options *options,
                                    struct arena *arena, struct error *error);
