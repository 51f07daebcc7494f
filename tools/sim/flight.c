#include "tools/sim/flight.h"

#include <math.h>
#include <stdlib.h>

#include "lib/trace/tick_sampler.h"
#include "tools/sim/formula_truth.h"

static size_t flight_size(int capacity)
{
    return sizeof(struct flight) + capacity * sizeof(struct state_vector);
}

struct flight *flight_new(int capacity)
{
    struct flight *flight = malloc(flight_size(capacity));
    if (flight)
        *flight = (struct flight){.breach_tick = -1};
    return flight;
}

const struct state_vector *flight_row(const struct flight *flight, int64_t tick)
{
    if (tick < flight->length)
        return &flight->states[tick];
    return flight->loop_length
               ? &flight->states[flight->length - flight->loop_length + (tick - flight->length) % flight->loop_length]
               : NULL;
}

bool flight_state_at(const struct flight *flight, const struct model_spec *model, double ticks,
                     struct state_vector *state)
{
    if (ticks < 0 || ticks > 0x1p62 || !flight_row(flight, (int64_t)ticks))
        return false;
    double share = ticks - floor(ticks);
    const struct state_vector *next = flight_row(flight, (int64_t)ticks + 1);
    *state = *flight_row(flight, (int64_t)ticks);
    for (int i = 0; share > 0 && next && i < model->state_count; i++) {
        double change = next->values[i] - state->values[i];
        if (model->wraps[i])
            change = remainder(change, model->states[i].high - model->states[i].low);
        /* A signal has its value for half a tick on either side. */
        state->values[i] += (model_is_signal(model, i) ? round(share) : share) * change;
    }
    return true;
}

/* Takes each variable's nearest reading, or NaN if none lies within half a tick. */
static struct state_vector state_of_sample(const struct trace_sample *sample)
{
    struct state_vector state;
    for (int variable = 0; variable < MAX_STATES; variable++) {
        double nearest = 0.5;
        state.values[variable] = NAN;
        for (const struct reading *reading = sample->readings; reading < sample->readings + sample->count; reading++) {
            if (reading->variable == variable && reading->ticks_away <= nearest) {
                nearest = reading->ticks_away;
                state.values[variable] = reading->value;
            }
        }
    }
    return state;
}

static bool flight_read(struct flight *flight, struct trace *trace, struct error *error)
{
    struct sampler sampler = {.trace = trace};
    while (flight->length <= MAX_HORIZON) {
        struct trace_sample sample;
        enum trace_status status = sampler_read(&sampler, flight->length, &sample, error);
        if (status != TRACE_OK)
            return status == TRACE_END;
        flight->states[flight->length++] = state_of_sample(&sample);
    }
    return true;
}

/* Returns the first tick that lacks a value, or else the length. Formulas can be evaluated only before that tick. */
static int flight_first_gap(const struct flight *flight, const struct model_spec *model)
{
    for (int tick = 0; tick < flight->length; tick++)
        for (int i = 0; i < model->state_count; i++)
            if (isnan(flight->states[tick].values[i]))
                return tick;
    return flight->length;
}

static void warning_print(const char *message)
{
    fprintf(stderr, "stmon-sim: %s\n", message);
}

struct flight *flight_load(const char *path, const struct task_spec *task, struct error *error)
{
    struct trace_options options = {.warn = warning_print, .origin = task->origin, .task = task};
    struct trace *trace = trace_open(path, task->model, &options, error);
    if (!trace)
        return NULL;
    struct flight *flight = flight_new(MAX_HORIZON + 1);
    if (!flight)
        error_set(error, "out of memory");
    bool complete = flight && flight_read(flight, trace, error);
    trace_close(trace);
    if (!complete) {
        free(flight);
        return NULL;
    }
    flight->breach_tick =
        truth_first_breach(task, flight->states, flight_first_gap(flight, task->model), &flight->breach_clause);
    struct flight *trimmed = realloc(flight, flight_size(flight->length));
    return trimmed ? trimmed : flight;
}
