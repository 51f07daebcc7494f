/*
 * bench-fleet STMOND FLOOR CASE SECONDS DRONES...: runs a real stmond on loopback, with its store and a WATCH client,
 * against fleets of drones that repeat the case's task. It measures the CPU time of a poll, how punctual the polls are,
 * and whether the verdicts are right. For UDP it then runs FLOOR, which does only the socket work, at the same rate.
 *
 * Each DRONES is the size of a fleet, which shares one UDP port. The suffix /apart spreads it over MAX_PORTS ports, and
 * /tcp makes it use TCP.
 *
 * After `--mission FOLDER SPREAD`, fleets fly the traces of that case at several sites. Their drones are switched on
 * over SPREAD seconds before the measurement, so that they are in all phases of the mission.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "tools/bench/child_process.h"
#include "tools/bench/fleet_sites.h"
#include "tools/bench/fleet_sockets.h"

enum {
    FLIGHTS = 2000,
    MAX_START_SECONDS = 60,
    FLOOR_SECONDS = 5,
};

struct fleet_bench {
    char *stmond, *floor;
    struct random_flights flights;
    struct replay_references references;
    double seconds;
    bool is_mission;
    double spread_seconds;
};

/* One fleet, and the daemon that monitors it. */
struct fleet_trial {
    bool tcp;
    struct drones drones;
    struct drone_sockets sockets;
    pid_t daemon;
    double ready_seconds, running_seconds; /* until the daemon answered a client; until it had polled all */
};

static void config_write(const struct fleet_trial *trial, const struct task_spec *task, bool has_sites)
{
    FILE *file = must_have(fopen("fleet.yaml", "we"));
    fputs("daemon: {control: control.sock, state_dir: state}\n", file);
    if (has_sites)
        sites_write(file, task);
    else
        fprintf(file, "include: [\"%s\"]\n", task->place.file);
    fputs("vehicles:\n", file);
    for (int i = 0; i < trial->drones.count; i++) {
        char site[16];
        snprintf(site, sizeof site, "site%d", i % SITES);
        fprintf(file, "  d%d: {task: %s, repeat: true, address: %s://127.0.0.1:%u}\n", i, has_sites ? site : task->name,
                trial->tcp ? "tcp" : "udp", trial->sockets.ports[i % trial->sockets.count]);
    }
    must_work(fclose(file), "fleet.yaml");
}

/* Returns once the daemon has answered the watcher, and has polled every drone. */
static void trial_start(struct fleet_trial *trial, char *stmond)
{
    static const char command[] = "WATCH\n";
    const struct sockaddr_un address = {AF_UNIX, "control.sock"};
    double began = seconds_now(), limit = began + MAX_START_SECONDS + trial->drones.spread_seconds;
    trial->daemon = child_start((char *[]){stmond, "--no-cache", "-c", "fleet.yaml", NULL});
    int fd = must_work(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "socket");
    while (connect(fd, (const struct sockaddr *)&address, sizeof address) < 0 && seconds_now() < limit)
        drone_sockets_serve(&trial->sockets, 0.002);
    must_work((int)send(fd, command, strlen(command), MSG_NOSIGNAL), "stmond has not started");
    while (recv(fd, &(char){0}, 1, MSG_PEEK | MSG_DONTWAIT) < 0 && seconds_now() < limit)
        drone_sockets_serve(&trial->sockets, 0.002);
    trial->ready_seconds = seconds_now() - began;
    drone_sockets_watch(&trial->sockets, fd);
    while (trial->drones.statistics.running < trial->drones.count && seconds_now() < limit)
        drone_sockets_serve(&trial->sockets, 0.002);
    trial->running_seconds = seconds_now() - began;
}

struct cost {
    double polls_per_second, cpu_us_per_poll;
};

static struct cost cost_measure(pid_t pid, struct drone_sockets *sockets, double seconds)
{
    const struct drone_statistics *statistics = &sockets->drones->statistics;
    double cpu = child_cpu_seconds(pid);
    long before = statistics->polls;
    drone_sockets_serve(sockets, seconds);
    double polls = (double)(statistics->polls - before);
    return (struct cost){polls / seconds, 1e6 * (child_cpu_seconds(pid) - cpu) / polls};
}

/* Runs the floor program at the daemon's rate of polls, and prints the two costs side by side. */
static void floor_compare(const struct fleet_bench *bench, struct cost daemon)
{
    struct drones drones = drones_new(&bench->references, 1);
    struct drone_sockets sockets = drone_sockets_open(&drones, false, 1);
    char number[16], rate[32];
    snprintf(number, sizeof number, "%u", sockets.ports[0]);
    snprintf(rate, sizeof rate, "%.0f", daemon.polls_per_second);
    pid_t pid = child_start((char *[]){bench->floor, number, rate, NULL});
    drone_sockets_serve(&sockets, 0.5);
    struct cost floor = cost_measure(pid, &sockets, FLOOR_SECONDS);
    child_stop(pid);
    printf("  floor: %.0f polls/s, %.2f us of CPU each; for each core, stmond does %.2f of its polls\n",
           floor.polls_per_second, floor.cpu_us_per_poll, floor.cpu_us_per_poll / daemon.cpu_us_per_poll);
    drone_sockets_close(&sockets);
    drones_free(&drones);
}

static void statistics_print(struct drone_statistics *statistics)
{
    size_t punctual = 0;
    for (size_t i = 0; i < statistics->lateness.count; i++)
        punctual += statistics->lateness.seconds[i] <= 0.010;
    printf("  timing: %ld missed ticks; %.3f%% of polls within 10 ms; median %.1f ms, 99%% %.1f ms, worst %.1f ms\n",
           statistics->missed_ticks, 100 * (double)punctual / (double)statistics->lateness.count,
           1e3 * timings_quantile(&statistics->lateness, 0.5), 1e3 * timings_quantile(&statistics->lateness, 0.99),
           1e3 * timings_quantile(&statistics->lateness, 1));
    printf(
        "  endings: %ld watched, %ld wrong, %ld inconclusive; beside replay, %ld alarms later, %.3f times the polls\n",
        statistics->endings, statistics->wrong_endings, statistics->inconclusive_endings, statistics->late_alarms,
        (double)statistics->ended_polls / (double)statistics->replay_polls);
}

static void trial_run(const struct fleet_bench *bench, int count, const char *suffix)
{
    bool tcp = strcmp(suffix, "/tcp") == 0;
    struct fleet_trial trial = {.tcp = tcp, .drones = drones_new(&bench->references, count)};
    trial.sockets = drone_sockets_open(&trial.drones, tcp, strcmp(suffix, "/apart") == 0 ? MAX_PORTS : 1);
    trial.drones.spread_seconds = bench->spread_seconds;
    config_write(&trial, &bench->flights.config->tasks[0], bench->is_mission);
    trial_start(&trial, bench->stmond);
    struct cost cost = cost_measure(trial.daemon, &trial.sockets, bench->seconds);
    double resident = child_resident_mib(trial.daemon), load = 0;
    getloadavg(&load, 1);
    child_stop(trial.daemon);
    printf("%d drones with the task '%s' at %d site(s), over %s to %d port(s) for %.0f s (load average %.1f)\n", count,
           bench->flights.config->tasks[0].name, bench->is_mission ? SITES : 1, tcp ? "TCP" : "UDP",
           trial.sockets.count, bench->seconds, load);
    printf("  start: ready in %.2f s, all polled in %.2f s\n", trial.ready_seconds, trial.running_seconds);
    printf("  cost: %.0f polls/s, %.2f us of CPU each, %.3f of a core; %.1f MiB resident at the end\n",
           cost.polls_per_second, cost.cpu_us_per_poll, cost.polls_per_second * cost.cpu_us_per_poll / 1e6, resident);
    statistics_print(&trial.drones.statistics);
    drone_sockets_close(&trial.sockets);
    drones_free(&trial.drones);
    if (!tcp && !bench->is_mission)
        floor_compare(bench, cost);
    fflush(stdout);
}

static void trial_run_in_folder(const struct fleet_bench *bench, const char *fleet)
{
    char folder[] = "fleet-XXXXXX", *suffix;
    long count = strtol(fleet, &suffix, 10);
    folder_enter(folder);
    trial_run(bench, (int)count, suffix);
    folder_leave(folder);
}

static void flights_free(struct fleet_bench *bench)
{
    free(bench->references.all);
    random_flights_free(&bench->flights);
}

static void flights_prepare(struct fleet_bench *bench, const char *path)
{
    char *folder = path_resolve(path);
    bench->flights = bench->is_mission ? sites_load_flights(folder) : random_flights_new(folder, FLIGHTS, 1);
    bench->references = replay_references_new(&bench->flights);
    free(folder);
}

int main(int argc, char **argv)
{
    if (argc < 6) {
        fputs(
            "usage: bench-fleet STMOND FLOOR CASE SECONDS DRONES[/apart|/tcp]... [--mission FOLDER SPREAD DRONES...]\n",
            stderr);
        return 2;
    }
    struct rlimit files;
    must_work(getrlimit(RLIMIT_NOFILE, &files), "getrlimit");
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    struct fleet_bench bench = {path_resolve(argv[1]), path_resolve(argv[2]), .seconds = strtod(argv[4], NULL)};
    flights_prepare(&bench, argv[3]);
    for (int i = 5; i < argc; i++) {
        if (strcmp(argv[i], "--mission") == 0 && i + 3 < argc) {
            flights_free(&bench);
            bench.is_mission = true;
            bench.spread_seconds = strtod(argv[i + 2], NULL);
            flights_prepare(&bench, argv[i + 1]);
            i += 3;
        }
        trial_run_in_folder(&bench, argv[i]);
    }
    flights_free(&bench);
    free(bench.stmond);
    free(bench.floor);
    return 0;
}
