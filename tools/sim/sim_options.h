/* The command line of stmon-sim. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"
#include "tools/sim/fault_options.h"

enum role {
    ROLE_SUCCEED,
    ROLE_FAIL,
    ROLE_TRACE,
};

enum verbosity {
    VERBOSITY_QUIET,
    VERBOSITY_VERDICTS,
    VERBOSITY_POLLS,
};

/* One --succeed, --fail or --trace option. The last rule that matches a vehicle decides its flight. */
struct rule {
    enum role role;
    const char *pattern; /* of vehicle names, as in the shell */
    const char *path;    /* of the trace, for ROLE_TRACE */
};

struct sim_options {
    const char *config;
    uint64_t seed;
    uint64_t duration_ms; /* 0: until every vehicle is done */
    bool no_cache;
    enum verbosity verbosity;
    struct faults faults;
    size_t rule_count;
    struct rule *rules; /* for the caller to free(), whatever the outcome; the strings point into argv */
};

enum options_outcome {
    OPTIONS_RUN,
    OPTIONS_ANSWERED, /* --help or --version has been printed */
    OPTIONS_BAD,
};

enum options_outcome options_parse(int argc, char **argv, struct sim_options *options, struct error *error);
