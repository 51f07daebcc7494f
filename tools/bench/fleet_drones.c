#include "tools/bench/fleet_drones.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/telemetry.h"

struct drone {
    uint64_t run, polled;
    int64_t origin_ns;
};

static void script_write(struct script *script, const struct run *run, const struct task *task,
                         struct workspace *workspace)
{
    const struct model_spec *model = task_get_spec(task)->model;
    assert(task_summarise(task).horizon < SCRIPT_TICKS);
    for (int tick = 0; tick < SCRIPT_TICKS; tick++) {
        struct buffer text = {0};
        for (int i = 0; i < model->state_count && tick < run->length; i++)
            buffer_format(&text, " %s=%.17g", model->states[i].name, run->samples[tick].low[i]);
        snprintf(script->readings[tick], sizeof script->readings[tick], "%s\n", buffer_text(&text));
        buffer_free(&text);
    }
    struct monitor *monitor = must_have(monitor_new(task));
    for (int64_t tick = 0; tick >= 0; tick = script->ending.next_tick) {
        script->polled |= UINT64_C(1) << tick;
        script->ending = monitor_step(monitor, workspace, tick, tick < run->length ? &run->samples[tick] : NULL);
    }
    monitor_free(monitor);
}

struct scripts scripts_write(const struct runs *runs)
{
    struct scripts scripts = {runs->count, task_get_spec(runs->task)->model->step_ns,
                              must_have(calloc((size_t)runs->count, sizeof *scripts.all))};
    struct workspace *workspace = must_have(workspace_new());
    for (int n = 0; n < runs->count; n++)
        script_write(&scripts.all[n], &runs->runs[n], runs->task, workspace);
    workspace_free(workspace);
    return scripts;
}

struct drones drones_new(const struct scripts *scripts, int count)
{
    return (struct drones){scripts, count, .all = must_have(calloc((size_t)count, sizeof(struct drone)))};
}

void drones_free(struct drones *drones)
{
    free(drones->all);
    free(drones->score.lateness.seconds);
}

/* A run's token is random, so it also serves to draw the run's flight. */
static const struct script *run_script(const struct drones *drones, uint64_t run)
{
    return &drones->scripts->all[run % (uint64_t)drones->scripts->count];
}

static void drone_note_poll(struct drones *drones, struct drone *drone, uint64_t run, int64_t tick, int64_t time_ns)
{
    struct score *score = &drones->score;
    score->running += !drone->polled;
    if (drone->run != run)
        *drone = (struct drone){.run = run};
    if (tick == 0)
        drone->origin_ns = time_ns;
    uint64_t bit = UINT64_C(1) << tick;
    if (drone->polled & bit)
        return;
    score->polls++;
    uint64_t since_last = drone->polled ? ~(UINT64_MAX >> __builtin_clzll(drone->polled)) : UINT64_MAX;
    score->missed_ticks += __builtin_popcountll(run_script(drones, run)->polled & since_last & (bit - 1));
    drone->polled |= bit;
    if (tick > 0)
        timings_add(&score->lateness,
                    1e-9 * (double)llabs(time_ns - drone->origin_ns - tick * drones->scripts->step_ns));
}

size_t drones_answer(struct drones *drones, char *line, size_t length, int64_t time_ns, char reply[DRONE_MAX_REPLY])
{
    if (length >= DRONE_MAX_REPLY / 2 - 1 || strncmp(line, "POLL ", strlen("POLL ")) != 0)
        return 0;
    char *end = mempcpy(stpcpy(reply, "STATE"), line + strlen("POLL"), length - strlen("POLL"));
    struct telemetry_message poll;
    if (!telemetry_parse(line, length, &poll) || poll.tick >= SCRIPT_TICKS)
        return 0;
    unsigned long index = strtoul(poll.vehicle + 1, NULL, 10);
    if (index >= (unsigned long)drones->count)
        return 0;
    uint64_t run = strtoull(poll.run, NULL, 16);
    drone_note_poll(drones, &drones->all[index], run, poll.tick, time_ns);
    return (size_t)(stpcpy(end, run_script(drones, run)->readings[poll.tick]) - reply);
}

static const char *event_field(const char *event, const char *key)
{
    const char *found = strstr(event, key);
    return found ? found + strlen(key) : "";
}

void drones_judge(struct drones *drones, const char *event)
{
    if (strstr(event, "\"event\":\"explained\""))
        return;
    const char *verdict = event_field(event, "\"verdict\":\"");
    for (enum verdict final = VERDICT_VIOLATED; final <= VERDICT_INCONCLUSIVE; final++) {
        if (strncmp(verdict, verdict_name(final), strlen(verdict_name(final))) != 0)
            continue;
        const struct script *script = run_script(drones, strtoull(event_field(event, "\"run\":\""), NULL, 16));
        drones->score.endings++;
        drones->score.wrong_endings +=
            final != script->ending.verdict ||
            strtol(event_field(event, "\"tick\":"), NULL, 10) != script->ending.tick ||
            strtol(event_field(event, "\"polls\":"), NULL, 10) != __builtin_popcountll(script->polled);
    }
}
