/*
 * bench-reload STMOND FENCES RELOADS CORNERS...: runs a real stmond, with its store and without a cache, on vehicles
 * that each have a fence of their own. It measures the start, and then reloads that each change one fence. Each reload
 * is compared with compiling that fence alone, and with a reload that changes nothing.
 *
 * Each CORNERS is one trial. The vehicles control their velocity, or with the suffix /inertia their acceleration, which
 * makes a fence far dearer to compile.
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
    char *stmond;
    int fences, reloads, corners;
    bool has_inertia;
    uint64_t *seeds; /* by fence: what its shape is drawn from */
    unsigned port;   /* of the vehicles */
    pid_t daemon;
    FILE *control;
};

/* Seconds on the wall clock, and of one process's CPU time. The second varies less on a busy machine. */
struct expense {
    double wall, cpu;
};

struct expenses {
    struct timings wall, cpu;
};

static struct expense expense_since(struct expense began, pid_t pid)
{
    return (struct expense){seconds_now() - began.wall, child_cpu_seconds(pid) - began.cpu};
}

static struct expense expense_begin(pid_t pid)
{
    return expense_since((struct expense){0}, pid);
}

static void expenses_add(struct expenses *expenses, struct expense expense)
{
    timings_add(&expenses->wall, expense.wall);
    timings_add(&expenses->cpu, expense.cpu);
}

/* Prints and returns the medians, and frees the lists. */
static struct expense expenses_finish(struct expenses *expenses, const char *name)
{
    struct expense median = {timings_quantile(&expenses->wall, 0.5), timings_quantile(&expenses->cpu, 0.5)};
    printf("  %s: median %.0f ms, %.0f ms of CPU\n", name, 1e3 * median.wall, 1e3 * median.cpu);
    free(expenses->wall.seconds);
    free(expenses->cpu.seconds);
    return median;
}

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
            snprintf(reply, sizeof reply, "STATE %s x=0 y=0 vx=0 vy=0\n", line + strlen("POLL "));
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

/* The corners lie at even angles and random distances, so the fence may be concave but never crosses itself. */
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
    fputs("daemon: {control: control.sock, state_dir: state}\nmodels:\n  drone:\n    step: 1s\n", file);
    fputs(bench->has_inertia ? "    state: {x: [-300, 300], y: [-300, 300], vx: [-12, 12], vy: [-12, 12]}\n"
                               "    input: {ax: [-4, 4], ay: [-4, 4]}\n"
                               "    derivative: {x: vx, y: vy, vx: ax, vy: ay}\n"
                             : "    state: {x: [-300, 300], y: [-300, 300]}\n"
                               "    input: {east: [-12, 12], north: [-12, 12]}\n"
                               "    derivative: {x: east, y: north}\n",
          file);
    fputs("tasks:\n", file);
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

/* Returns what it took until the daemon was ready. */
static struct expense start_measure(struct reload_bench *bench)
{
    struct expense began = {seconds_now(), 0};
    bench->daemon = child_start((char *[]){bench->stmond, "--no-cache", "-c", "config.yaml", NULL});
    bench->control = control_connect();
    bool is_starting = control_ask(bench->control, "STATUS d0", "\"startup\"") > 0;
    double answered = seconds_now() - began.wall;
    for (; is_starting; is_starting = control_ask(bench->control, "STATUS d0", "\"startup\"") > 0)
        usleep(20000);
    struct expense start = expense_since(began, bench->daemon);
    printf("  start: answers after %.2f s, ready after %.1f s, %.1f s of CPU\n", answered, start.wall, start.cpu);
    return start;
}

static struct expense reload_measure(const struct reload_bench *bench, int changed)
{
    char expected[64];
    snprintf(expected, sizeof expected, "\"compiled\":%d,\"moved\":%d,", changed, changed);
    struct expense began = expense_begin(bench->daemon);
    if (control_ask(bench->control, "RELOAD", expected) == 1)
        return expense_since(began, bench->daemon);
    fprintf(stderr, "the answer to RELOAD lacks %s\n", expected);
    exit(1);
}

static struct expense compile_measure(int fence)
{
    struct config *config = must_load(".");
    struct expense began = expense_begin(getpid());
    struct task *task = must_compile(&config->tasks[fence]);
    struct expense expense = expense_since(began, getpid());
    task_free(task);
    config_free(config);
    return expense;
}

static void reloads_measure(struct reload_bench *bench, struct expense start)
{
    struct expenses changed = {0}, alone = {0}, unchanged = {0};
    for (int i = 0; i < bench->reloads; i++) {
        int fence = i % bench->fences;
        bench->seeds[fence] += (uint64_t)bench->fences;
        config_write(bench);
        expenses_add(&changed, reload_measure(bench, 1));
        expenses_add(&alone, compile_measure(fence));
        expenses_add(&unchanged, reload_measure(bench, 0));
    }
    struct expense reload = expenses_finish(&changed, "a reload that changes one fence");
    struct expense compile = expenses_finish(&alone, "compiling that fence alone");
    expenses_finish(&unchanged, "a reload that changes nothing");
    printf("  reload to fence alone: %.2f, in CPU %.2f; reload to start: %.4f, in CPU %.4f\n",
           reload.wall / compile.wall, reload.cpu / compile.cpu, reload.wall / start.wall, reload.cpu / start.cpu);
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

static void trial_run(struct reload_bench *bench)
{
    char folder[] = "reload-XXXXXX";
    for (int i = 0; i < bench->fences; i++)
        bench->seeds[i] = (uint64_t)i;
    folder_enter(folder);
    config_write(bench);
    printf("%d fences of %d corners%s\n", bench->fences, bench->corners, bench->has_inertia ? ", with inertia" : "");
    struct expense start = start_measure(bench);
    /* A reload returns free memory to the system, which must not be credited to the reloads that are measured. */
    reload_measure(bench, 0);
    double before = memory_measure(bench);
    reloads_measure(bench, start);
    double after = memory_measure(bench), load = 0;
    getloadavg(&load, 1);
    printf("  resident: %.1f MiB before %d changes, %.1f MiB after, %+.1f%% (load average %.1f)\n", before,
           bench->reloads, after, 100 * (after / before - 1), load);
    fflush(stdout);
    fclose(bench->control);
    child_stop(bench->daemon);
    folder_leave(folder);
}

int main(int argc, char **argv)
{
    struct reload_bench bench = {.fences = argc > 4 ? (int)strtol(argv[2], NULL, 10) : 0,
                                 .reloads = argc > 4 ? (int)strtol(argv[3], NULL, 10) : 0};
    if (bench.fences < 1 || bench.reloads < 1) {
        fputs("usage: bench-reload STMOND FENCES RELOADS CORNERS[/inertia]...\n", stderr);
        return 2;
    }
    pid_t vehicles = vehicles_start(&bench.port);
    bench.stmond = path_resolve(argv[1]);
    bench.seeds = must_have(calloc((size_t)bench.fences, sizeof *bench.seeds));
    for (int i = 4; i < argc; i++) {
        char *suffix;
        bench.corners = (int)strtol(argv[i], &suffix, 10);
        bench.has_inertia = strcmp(suffix, "/inertia") == 0;
        trial_run(&bench);
    }
    child_stop(vehicles);
    free(bench.seeds);
    free(bench.stmond);
    return 0;
}
