/* Takes options out of a command line. They may stand anywhere among the other arguments. */
#pragma once

#include "tools/stmonctl/tlog.h"

/* Exactly one of `flag` and `value` is set. A list of options ends with a zeroed one. */
struct option_spec {
    const char *name;
    bool *flag;
    const char **value; /* given as `--name VALUE` or `--name=VALUE` */
};

/*
 * Both store the listed options that stand before any `--`, and remove them from `argv`, which stays terminated by
 * NULL. They return false after printing an error. The first leaves other options for a later call to read; the second
 * refuses them, and removes the `--`.
 */
bool options_take_some(int *argc, char **argv, const struct option_spec *options);
bool options_take_all(int *argc, char **argv, const struct option_spec *options);

/*
 * Takes --map, --time-unit, --by, --system and --position as options_take_some() does. It overwrites all of `options`,
 * and directs the traces' warnings to standard error.
 */
bool options_take_trace(int *argc, char **argv, struct recording_options *options);

/* What replay and plot are told about the run that a trace stands for. */
struct run_options {
    const char *task; /* may be NULL */
    char with[2048];  /* assignments for config_instantiate() */
};

/* Takes --with and --start as options_take_some() does. It overwrites all of `options`, and the start in `trace`. */
bool options_take_run(int *argc, char **argv, struct run_options *options, struct trace_options *trace);
