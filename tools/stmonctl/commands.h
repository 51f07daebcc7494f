/* The offline commands. `argv` holds a command's own arguments, and the result is the exit status. */
#pragma once

#include <stdbool.h>

enum {
    STATUS_OK = 0,
    STATUS_VIOLATED = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_UNDECIDED = 3,
};

int check_command(int argc, char **argv, bool json);
int replay_command(int argc, char **argv, bool json);
int fit_command(int argc, char **argv, bool json);
