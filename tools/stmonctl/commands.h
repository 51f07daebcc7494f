/* The offline commands. `argv` holds a command's own arguments, and the result is the exit status. */
#pragma once

#include "lib/config/config.h"

enum {
    STATUS_OK = 0,
    STATUS_VIOLATED = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_UNDECIDED = 3,
};

int check_command(int argc, char **argv, bool json);
int replay_command(int argc, char **argv, bool json);
int fit_command(int argc, char **argv, bool json);
int plot_command(int argc, char **argv, bool json);

/* The task called `name`, or the only one if that is NULL. `path` is the config's, for the error. */
const struct task_spec *task_choose(const struct config *config, const char *path, const char *name,
                                    struct error *error);
