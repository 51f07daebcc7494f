/* The entry point of stmond: it reads the arguments, sets up the process, loads the config and runs the service. */
#include <getopt.h>
#include <malloc.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "daemon/base/clock.h"
#include "daemon/base/log.h"
#include "daemon/service.h"

enum {
    EXIT_BAD_INPUT = 2,
    MMAP_THRESHOLD_BYTES = 1 << 20,
};

static const char usage[] = "Usage: stmond -c CONFIG\n"
                            "\n"
                            "Monitors the config's vehicles against their tasks, polling each only when it must.\n"
                            "Runs in the foreground and logs to standard error; SIGTERM or SIGINT stops it,\n"
                            "and SIGHUP reloads the config.\n"
                            "\n"
                            "  -c, --config CONFIG  the YAML config\n"
                            "      --no-cache       neither read nor write compiled tables\n"
                            "  -h, --help           show this help\n"
                            "      --version        show the version\n"
                            "\n"
                            "Example:\n"
                            "  stmonctl check fleet.yaml && stmond -c fleet.yaml\n";

static struct config_loader loader;

/* Handles signals until the event loop takes them over. */
static void signal_note(int number)
{
    if (number == SIGHUP)
        loader.reload_asked = 1;
    else
        loader.stop_asked = 1;
}

static void process_prepare(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size then makes a write fail, as a full disk does */
    signal(SIGHUP, signal_note);
    signal(SIGTERM, signal_note);
    signal(SIGINT, signal_note);

    /*
     * libuv lets name look-ups fill half of its pool. The other seven threads are for the two decision workers, the
     * two that compile, the store writer, the history worker and a reload.
     */
    setenv("UV_THREADPOOL_SIZE", "14", 1);

    /*
     * By default glibc raises both thresholds whenever a large block is freed, and then no longer returns such blocks
     * to the kernel. Setting them turns that off, so a burst of work leaves no memory behind.
     */
    mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD_BYTES);
    mallopt(M_TRIM_THRESHOLD, MMAP_THRESHOLD_BYTES);
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0); /* SQLite's memory statistics take a lock for every allocation */

    /* Each TCP vehicle takes a descriptor. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static int daemon_run(const char *path, bool no_cache)
{
    loader.path = path;
    loader.no_cache = no_cache;
    loader.began_ns = clock_now_ns();
    process_prepare();
    struct error error;
    struct compiled_config *compiled = config_loader_load(&loader, NULL, NULL, &error);
    if (!compiled && loader.stop_asked)
        return EXIT_SUCCESS;
    if (!compiled) {
        log_fatal("", error.message);
        return EXIT_BAD_INPUT;
    }
    enum service_end end = service_run(compiled, &loader, &error);
    if (end != SERVICE_STOPPED)
        log_fatal(end == SERVICE_TASK_REFUSED ? "" : "stmond: ", error.message);
    return end == SERVICE_STOPPED ? EXIT_SUCCESS : end == SERVICE_TASK_REFUSED ? EXIT_BAD_INPUT : EXIT_FAILURE;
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
