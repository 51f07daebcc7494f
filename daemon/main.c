#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "cli/compiler.h"
#include "daemon/log.h"
#include "daemon/notify.h"
#include "daemon/service.h"

enum {
    EXIT_BAD_INPUT = 2
};

static const char usage[] = "Usage: stmond -c CONFIG\n"
                            "\n"
                            "Monitors the config's vehicles against their tasks, polling each only when it must.\n"
                            "Runs in the foreground and logs to standard error; SIGTERM or SIGINT stops it.\n"
                            "\n"
                            "  -c, --config CONFIG  the YAML config\n"
                            "      --no-cache       neither read nor write compiled tables\n"
                            "  -h, --help           show this help\n"
                            "      --version        show the version\n"
                            "\n"
                            "Example:\n"
                            "  stmonctl check fleet.yaml && stmond -c fleet.yaml\n";

static volatile sig_atomic_t stop_asked;

static void ask_to_stop(int number)
{
    (void)number;
    stop_asked = 1;
}

static void process_prepare(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    signal(SIGTERM, ask_to_stop);
    signal(SIGINT, ask_to_stop);

    /* Each TCP vehicle takes a descriptor. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static struct catalog *catalog_load(const char *path, bool no_cache, struct error *error)
{
    struct config *config = config_load(path, error);
    if (!config)
        return NULL;
    if (!config_read_keys(config, error)) {
        config_free(config);
        return NULL;
    }
    struct compiler compiler;
    compiler_init(&compiler);
    compiler.on_progress = notify_progress;
    compiler.stop_asked = &stop_asked;
    if (!no_cache)
        compiler_use_service_cache(&compiler, config->daemon.state_dir);
    struct catalog *catalog = catalog_compile(config, &compiler.options, error);
    compiler_clear(&compiler);
    return catalog;
}

static int daemon_run(const char *path, bool no_cache)
{
    process_prepare();
    struct error error;
    struct catalog *catalog = catalog_load(path, no_cache, &error);
    if (!catalog && stop_asked)
        return EXIT_SUCCESS;
    if (!catalog) {
        log_fatal("", error.message);
        return EXIT_BAD_INPUT;
    }
    bool served = service_run(catalog, &stop_asked, &error);
    catalog_release(catalog);
    if (!served)
        log_fatal("stmond: ", error.message);
    return served ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"no-cache", no_argument, NULL, 'n'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    const char *path = NULL;
    bool no_cache = false;
    int option;
    while ((option = getopt_long(argc, argv, "c:h", options, NULL)) == 'c' || option == 'n') {
        path = option == 'c' ? optarg : path;
        no_cache |= option == 'n';
    }
    if (option == 'h' || option == 'V') {
        fputs(option == 'h' ? usage : "stmond " STMON_VERSION "\n", stdout);
        return EXIT_SUCCESS;
    }
    if (option != -1 || !path || optind < argc) {
        fputs(usage, stderr);
        return EXIT_BAD_INPUT;
    }
    return daemon_run(path, no_cache);
}
