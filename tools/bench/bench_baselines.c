/*
 * bench-baselines FLIGHTS GLPK_FLIGHTS FOLDER: times the monitor against two baselines on random flights of a case. One
 * is the same algorithm with cddlib for its geometry. The other solves a mixed-integer program with GLPK at every tick,
 * and is so slow that it gets only the first GLPK_FLIGHTS flights. Exits with 1 if a baseline disagrees with the
 * monitor.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lib/geometry/tolerances.h"
#include "tests/oracle/oracle.h"
#include "tools/bench/cdd_monitor.h"
#include "tools/bench/random_flights.h"

/* What one monitor made of one flight. */
struct outcome {
    double seconds; /* of CPU time */
    int decisions;
    struct decision last;
    bool *polled; /* for each tick */
};

/* Totals over the flights given to one baseline. `seconds` and `decisions` are the baseline's own. */
struct comparison {
    int flight_count, alarms, differing;
    double our_seconds, our_decisions, seconds, decisions;
};

/* Unlike the wall clock, this leaves out the time for which other programs had the core. */
static double cpu_seconds(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + (double)used.tv_nsec * 1e-9;
}

/* Monitors the flight with `baseline`, or with stmon's monitor if that is NULL. The caller frees `polled`. */
static struct outcome flight_monitor(const struct task *task, struct workspace *workspace, struct cdd_monitor *baseline,
                                     const struct sampled_flight *flight)
{
    struct outcome outcome = {.polled = must_have(calloc((size_t)flight->length, sizeof(bool)))};
    double start = cpu_seconds();
    struct monitor *monitor = baseline ? NULL : must_have(monitor_new(task));
    for (int64_t tick = 0; tick >= 0 && tick < flight->length; tick = outcome.last.next_tick) {
        outcome.last = baseline ? cdd_monitor_step(baseline, tick, &flight->samples[tick])
                                : monitor_step(monitor, workspace, tick, &flight->samples[tick]);
        outcome.polled[tick] = true;
        outcome.decisions++;
    }
    monitor_free(monitor);
    outcome.seconds = cpu_seconds() - start;
    return outcome;
}

/*
 * Asks the oracle at every tick, up to its alarm or `last_tick`. The oracle only tells whether the task can still be
 * met, so a flight that has satisfied it ends as `feasible`.
 */
static struct outcome flight_solve(const struct task_spec *spec, const struct affine_model *model,
                                   const struct sampled_flight *flight, int64_t last_tick)
{
    static const enum verdict verdicts[] = {
        [ORACLE_NO] = VERDICT_VIOLATED, [ORACLE_YES] = VERDICT_FEASIBLE, [ORACLE_UNKNOWN] = VERDICT_UNCERTAIN};
    struct state_vector *states = must_have(calloc((size_t)flight->length, sizeof *states));
    struct outcome outcome = {.last.verdict = VERDICT_FEASIBLE};
    double start = cpu_seconds();
    for (int tick = 0; tick <= last_tick && outcome.last.verdict == VERDICT_FEASIBLE; tick++) {
        memcpy(states[tick].values, flight->samples[tick].low, sizeof states[tick].values);
        outcome.last.verdict = verdicts[oracle_can_satisfy(spec, model, states, tick + 1, -TOLERANCE)];
        outcome.last.tick = tick;
        outcome.decisions++;
    }
    outcome.seconds = cpu_seconds() - start;
    free(states);
    return outcome;
}

static void comparison_add(struct comparison *comparison, const char *name, const struct outcome *ours,
                           const struct outcome *theirs, bool agree)
{
    if (!agree)
        fprintf(stderr, "flight %d: stmon is %s at tick %lld after %d decisions, %s is %s at tick %lld after %d\n",
                comparison->flight_count, verdict_name(ours->last.verdict), (long long)ours->last.tick, ours->decisions,
                name, verdict_name(theirs->last.verdict), (long long)theirs->last.tick, theirs->decisions);
    comparison->flight_count++;
    comparison->alarms += ours->last.verdict == VERDICT_VIOLATED;
    comparison->differing += !agree;
    comparison->our_seconds += ours->seconds;
    comparison->our_decisions += ours->decisions;
    comparison->seconds += theirs->seconds;
    comparison->decisions += theirs->decisions;
}

/* The cddlib baseline must give the same verdict, and poll exactly the same ticks. */
static struct comparison cdd_compare(const struct random_flights *flights, const struct outcome *ours)
{
    struct comparison comparison = {0};
    struct cdd_monitor *baseline = cdd_monitor_new(flights->task);
    for (int n = 0; n < flights->count; n++) {
        struct outcome theirs = flight_monitor(flights->task, NULL, baseline, &flights->all[n]);
        comparison_add(&comparison, "cddlib", &ours[n], &theirs,
                       theirs.last.verdict == ours[n].last.verdict &&
                           memcmp(theirs.polled, ours[n].polled, (size_t)flights->all[n].length * sizeof(bool)) == 0);
        free(theirs.polled);
    }
    cdd_monitor_free(baseline);
    return comparison;
}

/* The GLPK baseline must raise its alarm at the same tick as the monitor, or like the monitor raise none. */
static struct comparison glpk_compare(const struct random_flights *flights, const struct outcome *ours,
                                      const struct affine_model *model, int flight_count)
{
    struct comparison comparison = {0};
    for (int n = 0; n < flights->count && n < flight_count; n++) {
        struct outcome theirs = flight_solve(task_get_spec(flights->task), model, &flights->all[n], ours[n].last.tick);
        enum verdict expected = ours[n].last.verdict == VERDICT_VIOLATED ? VERDICT_VIOLATED : VERDICT_FEASIBLE;
        comparison_add(&comparison, "GLPK", &ours[n], &theirs,
                       theirs.last.verdict == expected && theirs.last.tick == ours[n].last.tick);
    }
    return comparison;
}

static void row_print(const char *label, const struct comparison *comparison, double ours, double theirs)
{
    printf("| %s | %d | %d | %d | %.2f | %.0f | %.0f |\n", label, comparison->flight_count, comparison->alarms,
           comparison->differing, ours * 1e6, theirs * 1e6, theirs / ours);
}

/* Prints the table, and returns whether both baselines agree with the monitor. */
static bool baselines_compare(const struct random_flights *flights, const struct affine_model *model,
                              int glpk_flight_count)
{
    struct workspace *workspace = must_have(workspace_new());
    struct outcome *ours = must_have(calloc((size_t)flights->count, sizeof *ours));
    for (int n = 0; n < flights->count; n++)
        ours[n] = flight_monitor(flights->task, workspace, NULL, &flights->all[n]);
    struct comparison cdd = cdd_compare(flights, ours);
    struct comparison glpk = glpk_compare(flights, ours, model, glpk_flight_count);

    puts("| baseline | flights | alarms | flights that differ | stmon, µs | baseline, µs | ratio |\n"
         "|---|---|---|---|---|---|---|");
    row_print("cddlib, a decision", &cdd, cdd.our_seconds / cdd.our_decisions, cdd.seconds / cdd.decisions);
    row_print("GLPK every tick, a run", &glpk, glpk.our_seconds / glpk.flight_count, glpk.seconds / glpk.flight_count);
    for (int n = 0; n < flights->count; n++)
        free(ours[n].polled);
    free(ours);
    workspace_free(workspace);
    return cdd.differing + glpk.differing == 0;
}

int main(int argc, char **argv)
{
    int flight_count = argc == 4 ? (int)strtol(argv[1], NULL, 10) : 0;
    int glpk_flight_count = argc == 4 ? (int)strtol(argv[2], NULL, 10) : 0;
    if (flight_count <= 0 || glpk_flight_count <= 0) {
        fputs("usage: bench-baselines FLIGHTS GLPK_FLIGHTS FOLDER\n", stderr);
        return 2;
    }
    struct random_flights flights = random_flights_new(argv[3], flight_count, 1);
    struct affine_model model;
    int status = 2;
    if (flights.count > 0 && affine_model_probe(task_get_spec(flights.task)->model, &model))
        status = baselines_compare(&flights, &model, glpk_flight_count) ? 0 : 1;
    else
        fprintf(stderr, "%s: the baselines need an affine model and a task that can be flown\n", argv[3]);
    random_flights_free(&flights);
    return status;
}
