/*
 * bench-reload STMOND FENCES CORNERS RELOADS: runs a real stmond, with its store and without a cache, on vehicles that
 * each have a fence of their own. It measures the start, and then reloads that each change one fence. Each reload is
 * compared with compiling that fence alone, and with a reload that changes nothing.
 */
#include <math.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/base/random.h"
#include "tools/bench/child_process.h"
#include "tools/bench/measure.h"

enum {
    MAX_LINE = 4096,
    MAX_SECONDS_TO_LISTEN = 60,
    SECONDS_TO_SETTLE = 3,
};

struct reload_bench {
    int fences, corners, reloads;
    uint64_t *seeds; /* by fence: what its shape is drawn from */
    unsigned port;   /* of the vehicles */
    pid_t daemon;
    FILE *control;
};

/* Every vehicle hovers at the centre of its fence. */
static void vehicles_answer(int fd)
{
    for (;;) {
        char bytes[MAX_LINE], reply[MAX_LINE], *rest;
        struct sockaddr_in from;
        socklen_t size = sizeof from;
        bytes[must_work((int)recvfrom(fd, bytes, sizeof bytes - 1, 0, (struct sockaddr *)&from, &size), "recv")] = '\0';
        for (char *line = strtok_r(bytes, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
            if (strncmp(line, "POLL ", strlen("POLL ")) != 0)
                continue;
            snprintf(reply, sizeof reply, "STATE %s x=0 y=0\n", line + strlen("POLL "));
            sendto(fd, reply, strlen(reply), 0, (struct sockaddr *)&from, size);
        }
    }
}

static pid_t vehicles_start(unsigned *port)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int fd = must_work(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "socket");
    must_work(bind(fd, (struct sockaddr *)&address, size), "bind");
    must_work(getsockname(fd, (struct sockaddr *)&address, &size), "getsockname");
    *port = ntohs(address.sin_port);
    pid_t pid = must_work(fork(), "fork");
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        vehicles_answer(fd);
    }
    close(fd);
    return pid;
}

/* The corners lie at even angles and random distances, so the fence is concave but never crosses itself. */
static void fence_write(FILE *file, const struct reload_bench *bench, int fence)
{
    struct random random = {bench->seeds[fence]};
    fprintf(file, "  f%d:\n    model: drone\n    formula: G field\n    regions: {field: {over: [x, y], polygon: [",
            fence);
    for (int i = 0; i < bench->corners; i++) {
        double angle = 2 * M_PI * i / bench->corners, radius = random_real(&random, 200, 280);
        fprintf(file, "%s[%.1f, %.1f]", i ? ", " : "", radius * cos(angle), radius * sin(angle));
    }
    fputs("]}}\n", file);
}

static void config_write(const struct reload_bench *bench)
{
    FILE *file = must_have(fopen("config.yaml", "we"));
    fputs("daemon: {control: control.sock, state_dir: state}\n"
          "models:\n"
          "  drone: {step: 1s, state: {x: [-300, 300], y: [-300, 300]},\n"
          "          input: {east: [-12, 12], north: [-12, 12]}, derivative: {x: east, y: north}}\n"
          "tasks:\n",
          file);
    for (int i = 0; i < bench->fences; i++)
        fence_write(file, bench, i);
    fputs("vehicles:\n", file);
    for (int i = 0; i < bench->fences; i++)
        fprintf(file, "  d%d: {task: f%d, repeat: true, address: udp://127.0.0.1:%u}\n", i, i, bench->port);
    must_work(fclose(file), "config.yaml");
}

static FILE *control_connect(void)
{
    const struct sockaddr_un address = {AF_UNIX, "control.sock"};
    double limit = seconds_now() + MAX_SECONDS_TO_LISTEN;
    int fd = must_work(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "socket");
    while (connect(fd, (const struct sockaddr *)&address, sizeof address) < 0) {
        must_work(seconds_now() < limit ? 0 : -1, "stmond has not started");
        usleep(2000);
    }
    return must_have(fdopen(fd, "r"));
}

/* Sends a command, and returns how many lines of its answer hold the text. */
static int control_ask(FILE *control, const char *command, const char *text)
{
    must_work(dprintf(fileno(control), "%s\n", command), command);
    char line[MAX_LINE] = "";
    int count = 0;
    while (fgets(line, sizeof line, control) && line[0] == '{')
        count += strstr(line, text) != NULL;
    if (strncmp(line, "OK", strlen("OK")) == 0)
        return count;
    fprintf(stderr, "%s has failed: %s\n", command, line);
    exit(2);
}

/* Returns the seconds until the daemon was ready. */
static double start_measure(struct reload_bench *bench, char *stmond)
{
    double began = seconds_now();
    bench->daemon = child_start((char *[]){stmond, "--no-cache", "-c", "config.yaml", NULL});
    bench->control = control_connect();
    bool is_starting = control_ask(bench->control, "STATUS d0", "\"startup\"") > 0;
    double answered = seconds_now() - began;
    for (; is_starting; is_starting = control_ask(bench->control, "STATUS d0", "\"startup\"") > 0)
        usleep(20000);
    double ready = seconds_now() - began;
    printf("  start: answers after %.2f s, ready after %.2f s, with %.2f s of CPU\n", answered, ready,
           child_cpu_seconds(bench->daemon));
    return ready;
}

static double reload_measure(const struct reload_bench *bench, int changed)
{
    char expected[64];
    snprintf(expected, sizeof expected, "\"compiled\":%d,\"moved\":%d,", changed, changed);
    double began = seconds_now();
    if (control_ask(bench->control, "RELOAD", expected) == 1)
        return seconds_now() - began;
    fprintf(stderr, "the answer to RELOAD lacks %s\n", expected);
    exit(1);
}

static double compile_measure(int fence)
{
    struct config *config = must_load(".");
    double began = seconds_now();
    struct task *task = must_compile(&config->tasks[fence]);
    double seconds = seconds_now() - began;
    task_free(task);
    config_free(config);
    return seconds;
}

static void reloads_measure(struct reload_bench *bench, double start_seconds)
{
    struct timings changed = {0}, alone = {0}, unchanged = {0};
    for (int i = 0; i < bench->reloads; i++) {
        int fence = i % bench->fences;
        bench->seeds[fence] += (uint64_t)bench->fences;
        config_write(bench);
        timings_add(&changed, reload_measure(bench, 1));
        timings_add(&alone, compile_measure(fence));
        timings_add(&unchanged, reload_measure(bench, 0));
    }
    double median = timings_quantile(&changed, 0.5);
    printf(
        "  medians: a reload that changes one fence %.1f ms, that fence alone %.1f ms, a reload that changes nothing "
        "%.1f ms\n",
        1e3 * median, 1e3 * timings_quantile(&alone, 0.5), 1e3 * timings_quantile(&unchanged, 0.5));
    printf("  ratios: that reload takes %.2f times the fence alone, and %.4f of the start\n",
           median / timings_quantile(&alone, 0.5), median / start_seconds);
    free(changed.seconds);
    free(alone.seconds);
    free(unchanged.seconds);
}

/* Memory is compared only when every vehicle is being watched. */
static double memory_measure(const struct reload_bench *bench)
{
    sleep(SECONDS_TO_SETTLE);
    int feasible = control_ask(bench->control, "STATUS", "\"verdict\":\"feasible\"");
    if (feasible == bench->fences)
        return child_resident_mib(bench->daemon);
    fprintf(stderr, "only %d vehicles are feasible\n", feasible);
    exit(1);
}

static int count_read(const char *text)
{
    return (int)strtol(text, NULL, 10);
}

int main(int argc, char **argv)
{
    if (argc != 5 || count_read(argv[2]) < 1 || count_read(argv[3]) < 3 || count_read(argv[4]) < 1) {
        fputs("usage: bench-reload STMOND FENCES CORNERS RELOADS\n", stderr);
        return 2;
    }
    struct reload_bench bench = {count_read(argv[2]), count_read(argv[3]), .reloads = count_read(argv[4])};
    char *stmond = path_resolve(argv[1]), folder[] = "reload-XXXXXX";
    pid_t vehicles = vehicles_start(&bench.port);
    bench.seeds = must_have(calloc((size_t)bench.fences, sizeof *bench.seeds));
    for (int i = 0; i < bench.fences; i++)
        bench.seeds[i] = (uint64_t)i;
    folder_enter(folder);
    config_write(&bench);
    printf("%d fences of %d corners\n", bench.fences, bench.corners);
    double start_seconds = start_measure(&bench, stmond), before = memory_measure(&bench);
    reloads_measure(&bench, start_seconds);
    double after = memory_measure(&bench), load = 0;
    getloadavg(&load, 1);
    printf("  resident: %.1f MiB before %d changes, %.1f MiB after, %+.1f%% (load average %.1f)\n", before,
           bench.reloads, after, 100 * (after / before - 1), load);
    fclose(bench.control);
    child_stop(bench.daemon);
    child_stop(vehicles);
    folder_leave(folder);
    free(bench.seeds);
    free(stmond);
    return 0;
}
