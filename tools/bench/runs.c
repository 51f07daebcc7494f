#include "tools/bench/runs.h"

#include <stdlib.h>

#include "tools/sim/pilot.h"

static struct run run_observe(const struct task *task, const struct flight *flight, struct random *random)
{
    const struct model_spec *model = task_get_spec(task)->model;
    struct run run = {flight->length, must_have(calloc((size_t)flight->length, sizeof *run.samples))};
    for (int tick = 0; tick < flight->length; tick++)
        for (int i = 0; i < model->state_count; i++)
            observation_add(&run.samples[tick], task, i,
                            flight->states[tick].values[i] + random_real(random, -1, 1) * model->noise[i], 0);
    return run;
}

struct runs runs_fly(const char *folder, int count, uint64_t seed)
{
    struct runs runs = {.config = must_load(folder), .runs = must_have(calloc((size_t)count, sizeof *runs.runs))};
    runs.task = must_compile(&runs.config->tasks[0]);
    struct error error;
    struct pilot *pilot = must_have(pilot_open(&runs.config->tasks[0], true, NULL, &error));
    struct random random = {seed};
    for (int n = 0; n < count; n++) {
        struct flight *flight = pilot_fly(pilot, n % 2 == 0, &random);
        if (flight)
            runs.runs[runs.count++] = run_observe(runs.task, flight, &random);
        free(flight);
    }
    pilot_free(pilot);
    return runs;
}

void runs_free(struct runs *runs)
{
    for (int n = 0; n < runs->count; n++)
        free(runs->runs[n].samples);
    free(runs->runs);
    task_free(runs->task);
    config_free(runs->config);
}
