/* Long options, anywhere among the other arguments. */
#pragma once

#include "tools/stmonctl/tlog.h"

/* Exactly one of `flag` and `value` is set. A list of options ends with a zeroed one. */
struct option_spec {
    const char *name;
    bool *flag;
    const char **value; /* given as `--name VALUE` or `--name=VALUE` */
};

/*
 * Both remove the listed options that stand before any `--`, and return false after printing an error. The first leaves
 * other options for a command to read; the second refuses them, and removes the `--`.
 */
bool options_take_some(int *argc, char **argv, const struct option_spec *options);
bool options_take_all(int *argc, char **argv, const struct option_spec *options);

/* Takes the options for reading traces as options_take_some() does, and sends the traces' warnings to standard error.
 */
bool options_take_trace(int *argc, char **argv, struct recording_options *options);
