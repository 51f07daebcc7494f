/* The commands that talk to a running daemon: status, watch, start, stop, wait, why, history and reload. */
#pragma once

#include <stdbool.h>

/* `argv` holds the command's own arguments. A NULL `socket_path` means the default. Returns the exit status. */
int daemon_command_run(const char *command, int argc, char **argv, const char *socket_path, bool json);
