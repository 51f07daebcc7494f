#include "tools/sim/sim_options.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/limits.h"

static const char HELP[] = "usage: stmon-sim [OPTION...] CONFIG\n"
                           "\n"
                           "Plays the config's vehicles over real sockets, until the daemon has sent DONE to each.\n"
                           "Every third vehicle is steered to fail and the others to succeed, unless:\n"
                           "\n"
                           "  --succeed NAMES         steer these vehicles to satisfy their task\n"
                           "  --fail NAMES            steer these vehicles to violate it\n"
                           "  --trace [NAMES=]FILE    play a CSV, GPX or .ulg trace on these, or on all\n"
                           "\n"
                           "NAMES is a name or a shell pattern. The last option that matches a vehicle decides.\n"
                           "\n"
                           "  --seed N                the same seed gives the same flights (default 1)\n"
                           "  --duration SECONDS      stop after this long, done or not\n"
                           "  --quiet                 print no line for each vehicle\n"
                           "  --verbose               also print each poll and each sleep\n"
                           "  --no-cache              neither read nor write compiled tables\n"
                           "  --help, --version\n"
                           "\n"
                           "Faults, for all vehicles. P is a probability from 0 to 1.\n"
                           "  --noise                 add measurement error, within the model's bounds\n"
                           "  --disturbance           disturb steered flights, within the model's bounds\n"
                           "  --loss P                lose a STATE line\n"
                           "  --duplicate P           send it twice\n"
                           "  --delay MS              hold each reply for up to this long\n"
                           "  --reorder P             hold a reply for one and a half steps more\n"
                           "  --stale P               first send a reply from another run\n"
                           "  --omit P                leave a variable out\n"
                           "  --split                 send each variable on a line of its own\n"
                           "  --stream HZ             also send unasked samples at this rate\n"
                           "  --mute                  answer no poll\n"
                           "  --silent-from TICK      report nothing from this tick on\n"
                           "\n"
                           "Examples:\n"
                           "  stmon-sim config/fleet.yaml\n"
                           "  stmon-sim --succeed '*' --fail 'cart-*' --seed 7 config/fleet.yaml\n"
                           "  stmon-sim --trace drone-1=config/traces/late-climb.csv config/fleet.yaml\n";

/* The codes of the fault options are capital letters, which is how flag_apply() tells them from the others. */
static const struct option FLAGS[] = {
    {"succeed", required_argument, NULL, 's'},
    {"fail", required_argument, NULL, 'f'},
    {"trace", required_argument, NULL, 't'},
    {"seed", required_argument, NULL, 'r'},
    {"duration", required_argument, NULL, 'd'},
    {"quiet", no_argument, NULL, 'q'},
    {"verbose", no_argument, NULL, 'p'},
    {"no-cache", no_argument, NULL, 'c'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {"noise", no_argument, NULL, 'N'},
    {"disturbance", no_argument, NULL, 'W'},
    {"split", no_argument, NULL, 'P'},
    {"mute", no_argument, NULL, 'M'},
    {"loss", required_argument, NULL, 'L'},
    {"duplicate", required_argument, NULL, 'U'},
    {"reorder", required_argument, NULL, 'R'},
    {"stale", required_argument, NULL, 'E'},
    {"omit", required_argument, NULL, 'O'},
    {"delay", required_argument, NULL, 'D'},
    {"stream", required_argument, NULL, 'S'},
    {"silent-from", required_argument, NULL, 'Q'},
    {0},
};

static bool seed_parse(const char *text, uint64_t *seed, struct error *error)
{
    char *end;
    errno = 0;
    *seed = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno)
        return error_set(error, "--seed needs a whole number from 0 to 2^64 - 1, not '%s'", text);
    return true;
}

static bool duration_parse(const char *text, uint64_t *ms, struct error *error)
{
    char *end;
    double seconds = strtod(text, &end);
    if (!(seconds > 0 && seconds <= 1e9) || (*end && strcmp(end, "s") != 0))
        return error_set(error, "--duration needs a positive number of seconds, not '%s'", text);
    *ms = (uint64_t)ceil(seconds * 1000);
    return true;
}

/* Parses [NAMES=]FILE, cutting the text in place. */
static struct rule trace_rule(char *text)
{
    /* No name holds a slash, so "./a=b.csv" is a file. */
    char *equals = text + strcspn(text, "=/");
    if (*equals != '=')
        return (struct rule){ROLE_TRACE, "*", text};
    *equals = '\0';
    return (struct rule){ROLE_TRACE, text, equals + 1};
}

/* Parses getopt's `optarg`. `flag` names the option in the error. */
static bool amount_parse(const char *flag, double least, double most, double *amount, struct error *error)
{
    char *end;
    *amount = strtod(optarg, &end);
    if (end == optarg || *end || !(*amount >= least && *amount <= most))
        return error_set(error, "%s needs a number from %g to %g, not '%s'", flag, least, most, optarg);
    return true;
}

static bool fault_apply(int flag, struct faults *faults, struct error *error)
{
    faults->noise |= flag == 'N';
    faults->disturbance |= flag == 'W';
    faults->split |= flag == 'P';
    faults->mute |= flag == 'M';
    switch (flag) {
    case 'L':
        return amount_parse("--loss", 0, 1, &faults->loss, error);
    case 'U':
        return amount_parse("--duplicate", 0, 1, &faults->duplicate, error);
    case 'R':
        return amount_parse("--reorder", 0, 1, &faults->reorder, error);
    case 'E':
        return amount_parse("--stale", 0, 1, &faults->stale, error);
    case 'O':
        return amount_parse("--omit", 0, 1, &faults->omit, error);
    case 'D':
        return amount_parse("--delay", 0, 600000, &faults->delay_ms, error);
    case 'S':
        return amount_parse("--stream", 0.001, 1000, &faults->stream_hz, error);
    case 'Q':
        return amount_parse("--silent-from", 1, MAX_HORIZON, &faults->silent_from, error);
    default:
        return true;
    }
}

/* `flag` is what getopt_long() returned, and `written` is the argument as the user gave it. */
static bool flag_apply(int flag, const char *written, struct sim_options *options, struct error *error)
{
    if (isupper(flag))
        return fault_apply(flag, &options->faults, error);
    switch (flag) {
    case 's':
    case 'f':
        options->rules[options->rule_count++] = (struct rule){flag == 's' ? ROLE_SUCCEED : ROLE_FAIL, optarg, NULL};
        return true;
    case 't':
        options->rules[options->rule_count++] = trace_rule(optarg);
        return true;
    case 'r':
        return seed_parse(optarg, &options->seed, error);
    case 'd':
        return duration_parse(optarg, &options->duration_ms, error);
    case 'c':
        options->no_cache = true;
        return true;
    case 'q':
    case 'p':
        options->verbosity = flag == 'q' ? VERBOSITY_QUIET : VERBOSITY_POLLS;
        return true;
    case ':':
        return error_set(error, "%s needs a value", written);
    default:
        if (optopt && strncmp(written, "--", 2) != 0)
            return error_set(error, "unknown option '-%c'; see stmon-sim --help", optopt);
        return error_set(error, "unknown option '%s'; see stmon-sim --help", written);
    }
}

enum options_outcome options_parse(int argc, char **argv, struct sim_options *options, struct error *error)
{
    *options =
        (struct sim_options){.seed = 1, .verbosity = VERBOSITY_VERDICTS, .rules = calloc(argc, sizeof *options->rules)};
    if (!options->rules) {
        error_set(error, "out of memory");
        return OPTIONS_BAD;
    }
    for (int flag; (flag = getopt_long(argc, argv, ":h", FLAGS, NULL)) != -1;) {
        if (flag == 'h' || flag == 'v') {
            fputs(flag == 'h' ? HELP : "stmon-sim " STMON_VERSION "\n", stdout);
            return OPTIONS_ANSWERED;
        }
        if (!flag_apply(flag, argv[optind - 1], options, error))
            return OPTIONS_BAD;
    }
    if (argc - optind != 1) {
        error_set(error, "expected one config file; see stmon-sim --help");
        return OPTIONS_BAD;
    }
    options->config = argv[optind];
    return OPTIONS_RUN;
}
