#include "tools/bench/random_flights.h"

#include <stdlib.h>

#include "tools/sim/flight_generator.h"

static struct sampled_flight run_observe(const struct task *task, const struct flight *flight, struct random *random)
{
    const struct model_spec *model = task_get_spec(task)->model;
    struct sampled_flight run = {flight->length, must_have(calloc((size_t)flight->length, sizeof *run.samples))};
    for (int tick = 0; tick < flight->length; tick++)
        for (int i = 0; i < model->state_count; i++)
            observation_add(&run.samples[tick], task, i,
                            flight->states[tick].values[i] + random_real(random, -1, 1) * model->noise[i], 0);
    return run;
}

struct random_flights random_flights_new(const char *folder, int count, uint64_t seed)
{
    struct random_flights runs = {.config = must_load(folder),
                                  .runs = must_have(calloc((size_t)count, sizeof *runs.runs))};
    runs.task = must_compile(&runs.config->tasks[0]);
    struct error error;
    struct flight_generator *generator = must_have(flight_generator_open(&runs.config->tasks[0], true, NULL, &error));
    struct random random = {seed};
    for (int n = 0; n < count; n++) {
        struct flight *flight = flight_generator_fly(generator, n % 2 == 0, &random);
        if (flight)
            runs.runs[runs.count++] = run_observe(runs.task, flight, &random);
        free(flight);
    }
    flight_generator_free(generator);
    return runs;
}

void random_flights_free(struct random_flights *runs)
{
    for (int n = 0; n < runs->count; n++)
        free(runs->runs[n].samples);
    free(runs->runs);
    task_free(runs->task);
    config_free(runs->config);
}
