/* bench-decisions FLIGHTS FOLDER...: times each decision on random flights of each case. A flight is used only once. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/bench/random_flights.h"

struct decision_totals {
    struct timings decisions;
    double seconds;
    long ticks, allocating; /* ticks monitored; flights over which the heap in use changed */
};

static size_t heap_in_use(void)
{
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static void flight_time(const struct task *task, struct workspace *workspace, const struct sampled_flight *flight,
                        struct decision_totals *totals)
{
    struct monitor *monitor = must_have(monitor_new(task));
    struct decision decision = {0};
    /* The times wait here, because timings_add() allocates and would spoil the measure of the heap. */
    double *seconds = must_have(calloc((size_t)flight->length + 1, sizeof *seconds));
    int count = 0;
    size_t heap = heap_in_use();
    for (double before = seconds_now(); decision.next_tick >= 0 && decision.next_tick < flight->length; count++) {
        decision = monitor_step(monitor, workspace, decision.next_tick, &flight->samples[decision.next_tick]);
        double after = seconds_now();
        seconds[count] = after - before;
        before = after;
    }
    totals->allocating += heap_in_use() != heap;
    for (int i = 0; i < count; i++) {
        timings_add(&totals->decisions, seconds[i]);
        totals->seconds += seconds[i];
    }
    totals->ticks += decision.tick + 1;
    free(seconds);
    monitor_free(monitor);
}

static void case_measure(const char *folder, int flight_count)
{
    struct random_flights flights = random_flights_new(folder, flight_count, 1);
    struct workspace *workspace = must_have(workspace_new());
    struct decision_totals totals = {0};
    for (int n = 0; n < flights.count; n++)
        flight_time(flights.task, workspace, &flights.all[n], &totals);
    /* A case is named by the last two parts of its path. */
    const char *name = strrchr(folder, '/');
    while (name && name > folder && name[-1] != '/')
        name--;
    double count = (double)totals.decisions.count;
    printf("| %s | %.0f | %.2f | %.2f | %.1f | %.0f%% | %ld of %d |\n", name ? name : folder, count,
           totals.seconds / count * 1e6, timings_quantile(&totals.decisions, 0.5) * 1e6,
           timings_quantile(&totals.decisions, 0.99) * 1e6, 100 - 100 * count / (double)totals.ticks, totals.allocating,
           flights.count);
    fflush(stdout);
    free(totals.decisions.seconds);
    workspace_free(workspace);
    random_flights_free(&flights);
}

int main(int argc, char **argv)
{
    int flight_count = argc > 2 ? (int)strtol(argv[1], NULL, 10) : 0;
    if (flight_count <= 0) {
        fputs("usage: bench-decisions FLIGHTS FOLDER...\n", stderr);
        return 2;
    }
    puts("| case | decisions | mean, µs | median, µs | 99%, µs | polls saved | runs that grew the heap "
         "|\n|---|---|---|---|---|---|---|");
    for (int a = 2; a < argc; a++)
        case_measure(argv[a], flight_count);
    return 0;
}
