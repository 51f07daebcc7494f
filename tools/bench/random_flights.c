#include "tools/bench/random_flights.h"

#include <stdlib.h>

#include "tools/sim/flight_generator.h"

static struct sampled_flight flight_sample(const struct task *task, const struct flight *flight, struct random *random)
{
    const struct model_spec *model = task_get_spec(task)->model;
    struct sampled_flight sampled = {flight->length,
                                     must_have(calloc((size_t)flight->length, sizeof *sampled.samples))};
    for (int tick = 0; tick < flight->length; tick++)
        for (int i = 0; i < model->state_count; i++)
            observation_add(&sampled.samples[tick], task, i,
                            flight->states[tick].values[i] + random_real(random, -1, 1) * model->noise[i], 0);
    return sampled;
}

struct random_flights random_flights_new(const char *folder, int count, uint64_t seed)
{
    struct random_flights flights = {.config = must_load(folder),
                                     .all = must_have(calloc((size_t)count, sizeof *flights.all))};
    flights.task = must_compile(&flights.config->tasks[0]);
    struct error error;
    struct flight_generator *generator =
        must_have(flight_generator_open(&flights.config->tasks[0], true, NULL, &error));
    struct random random = {seed};
    for (int n = 0; n < count; n++) {
        struct flight *flight = flight_generator_fly(generator, n % 2 == 0, &random);
        if (flight)
            flights.all[flights.count++] = flight_sample(flights.task, flight, &random);
        free(flight);
    }
    flight_generator_free(generator);
    return flights;
}

void random_flights_free(struct random_flights *flights)
{
    for (int n = 0; n < flights->count; n++)
        free(flights->all[n].samples);
    free(flights->all);
    task_free(flights->task);
    config_free(flights->config);
}
