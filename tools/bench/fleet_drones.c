#include "tools/bench/fleet_drones.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lib/base/decimal.h"
#include "proto/line_words.h"
#include "proto/telemetry.h"

enum {
    DELAY_HALVINGS = 14 /* delays of tick 0 to try: from half a step down to 30 us, at a step of 500 ms */
};

struct drone {
    uint64_t run;                   /* the token of its run */
    int64_t origin_ns;              /* when the poll of tick 0 came */
    int32_t polled_tick, wake_tick; /* the last that was polled, and the one at which the last SLEEP ends */
    bool is_running;
};

/* Interpolates on the straight line between two ticks of the flight. Returns NaN past its end. */
static double flight_value_at(const struct sampled_flight *flight, int variable, double ticks)
{
    int tick = (int)fmax(ticks, 0);
    if (tick >= flight->length)
        return NAN;
    double from = flight->samples[tick].low[variable];
    return from + fmax(ticks - tick, 0) * (flight->samples[tick + (tick + 1 < flight->length)].low[variable] - from);
}

/* Replays the flight for a drone that sets out `delay` ticks after the daemon's tick 0. Adds its polls to `*polls`. */
static struct decision flight_replay(const struct sampled_flight *flight, const struct task *task,
                                     struct workspace *workspace, double delay, int *polls)
{
    struct monitor *monitor = must_have(monitor_new(task));
    struct decision decision = {0};
    for (; decision.next_tick >= 0; ++*polls) {
        int64_t tick = decision.next_tick;
        struct observation observation = {0};
        for (int i = 0; i < task_get_spec(task)->model->state_count; i++)
            observation_add(&observation, task, i, flight_value_at(flight, i, (double)tick - delay), tick ? 0 : delay);
        decision = monitor_step(monitor, workspace, tick, &observation);
    }
    monitor_free(monitor);
    return decision;
}

/*
 * The poll of tick 0 takes a moment to reach the drone, and that alone can change the verdict of a flight that grazes a
 * limit. So the verdicts under a range of such delays all count as true.
 */
static struct replay_reference reference_compute(const struct sampled_flight *flight, const struct task *task,
                                                 struct workspace *workspace)
{
    struct replay_reference reference = {.flight = flight};
    reference.ending = flight_replay(flight, task, workspace, 0, &reference.polls);
    reference.true_verdicts = 1U << reference.ending.verdict;
    for (int halvings = 1; halvings <= DELAY_HALVINGS; halvings++)
        reference.true_verdicts |= 1U << flight_replay(flight, task, workspace, ldexp(1, -halvings), &(int){0}).verdict;
    return reference;
}

struct replay_references replay_references_new(const struct random_flights *flights)
{
    struct replay_references references = {flights->count, task_get_spec(flights->task)->model,
                                           must_have(calloc((size_t)flights->count, sizeof *references.all))};
    struct workspace *workspace = must_have(workspace_new());
    for (int n = 0; n < flights->count; n++)
        references.all[n] = reference_compute(&flights->all[n], flights->task, workspace);
    workspace_free(workspace);
    return references;
}

struct drones drones_new(const struct replay_references *references, int count)
{
    return (struct drones){references, count, .began = seconds_now(),
                           .all = must_have(calloc((size_t)count, sizeof(struct drone)))};
}

void drones_free(struct drones *drones)
{
    free(drones->all);
    free(drones->statistics.lateness.seconds);
}

/* A run's token is random, so it also serves to draw the run's flight. */
static const struct replay_reference *reference_of_run(const struct drones *drones, uint64_t run)
{
    return &drones->references->all[run % (uint64_t)drones->references->count];
}

static double drone_ticks_at(const struct drones *drones, const struct drone *drone, int64_t time_ns)
{
    return (double)(time_ns - drone->origin_ns) / (double)drones->references->model->step_ns;
}

static void drone_note_poll(struct drones *drones, struct drone *drone, uint64_t run, int64_t tick, int64_t time_ns)
{
    struct drone_statistics *statistics = &drones->statistics;
    statistics->running += !drone->is_running;
    if (drone->run != run || !drone->is_running)
        *drone = (struct drone){.run = run, .polled_tick = -1, .is_running = true};
    if (tick == 0)
        drone->origin_ns = time_ns;
    if (tick <= drone->polled_tick)
        return;
    statistics->polls++;
    statistics->missed_ticks += drone->wake_tick > drone->polled_tick && tick > drone->wake_tick;
    drone->polled_tick = (int32_t)tick;
    if (tick > 0)
        timings_add(&statistics->lateness,
                    1e-9 * (double)llabs(time_ns - drone->origin_ns - tick * drones->references->model->step_ns));
}

/* Appends the drone's present state and an LF at `end`, and returns the new end. */
static char *drone_write_state(const struct drones *drones, const struct drone *drone, char *end)
{
    const struct model_spec *model = drones->references->model;
    const struct sampled_flight *flight = reference_of_run(drones, drone->run)->flight;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now); /* the clock of the kernel's stamps */
    double ticks = drone_ticks_at(drones, drone, now.tv_sec * INT64_C(1000000000) + now.tv_nsec);
    for (int i = 0; i < model->state_count && ticks < flight->length; i++) {
        /* Values go out as whole numbers times 1e-9, since formatting doubles is too slow for a large fleet. */
        char digits[DECIMAL_SIZE];
        end = stpcpy(stpcpy(stpcpy(end, " "), model->states[i].name), "=");
        end = stpcpy(stpcpy(end, decimal_format(llround(1e9 * (flight_value_at(flight, i, ticks))), digits)), "e-9");
    }
    return stpcpy(end, "\n");
}

size_t drones_answer(struct drones *drones, char *line, size_t length, int64_t time_ns, char reply[DRONE_MAX_REPLY])
{
    if (length >= DRONE_MAX_REPLY / 4 || length < strlen("POLL"))
        return 0;
    /*
     * A STATE begins with the same vehicle, run and tick as its POLL. They are copied before parsing cuts the line up.
     */
    char *end = mempcpy(stpcpy(reply, "STATE"), line + strlen("POLL"), length - strlen("POLL"));
    struct telemetry_message message;
    if (!telemetry_parse(line, length, &message) || (message.verb != TELEMETRY_POLL && message.verb != TELEMETRY_SLEEP))
        return 0;
    unsigned long index = strtoul(message.vehicle + 1, NULL, 10);
    if (index >= (unsigned long)drones->count)
        return 0;
    struct drone *drone = &drones->all[index];
    if (!drone->is_running && seconds_now() < drones->began + drones->spread_seconds * (double)index / drones->count)
        return 0;
    if (message.verb == TELEMETRY_SLEEP) {
        drone->wake_tick = (int32_t)lround(drone_ticks_at(drones, drone, time_ns + message.sleep_ms * 1000000));
        return 0;
    }
    drone_note_poll(drones, drone, strtoull(message.run, NULL, 16), message.tick, time_ns);
    return (size_t)(drone_write_state(drones, drone, end) - reply);
}

/* Returns the text that follows `key`, or "" if the event lacks it. */
static const char *event_field(const char *event, const char *key)
{
    const char *found = strstr(event, key);
    return found ? found + strlen(key) : "";
}

void drones_check_event(struct drones *drones, const char *event)
{
    if (strstr(event, "\"event\":\"explained\""))
        return;
    const char *verdict = event_field(event, "\"verdict\":\"");
    for (enum verdict final = VERDICT_VIOLATED; final <= VERDICT_INCONCLUSIVE; final++) {
        if (strncmp(verdict, verdict_name(final), strlen(verdict_name(final))) != 0)
            continue;
        const struct replay_reference *reference =
            reference_of_run(drones, strtoull(event_field(event, "\"run\":\""), NULL, 16));
        struct drone_statistics *statistics = &drones->statistics;
        long late_by = strtol(event_field(event, "\"tick\":"), NULL, 10) - reference->ending.tick;
        statistics->endings++;
        statistics->inconclusive_endings += final == VERDICT_INCONCLUSIVE;
        statistics->wrong_endings += final != VERDICT_INCONCLUSIVE && !(reference->true_verdicts >> final & 1);
        statistics->late_alarms += final == VERDICT_VIOLATED && reference->ending.verdict == final && late_by > 0;
        statistics->ended_polls += strtol(event_field(event, "\"polls\":"), NULL, 10);
        statistics->replay_polls += reference->polls;
    }
}
