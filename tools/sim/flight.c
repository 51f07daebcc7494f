#include "tools/sim/flight.h"

#include <math.h>
#include <stdlib.h>

#include "lib/base/buffer.h"
#include "lib/trace/tick_sampler.h"
#include "tools/sim/flight_breach.h"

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

struct flight *flight_trim(struct flight *flight)
{
    struct flight *trimmed = flight ? realloc(flight, flight_size(flight->length)) : NULL;
    return trimmed ? trimmed : flight;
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

/* Appends the trace's ticks to `bytes`, which holds a flight. Returns how many there are, or -1 on bad input. */
static int flight_read(struct buffer *bytes, struct trace *trace, struct error *error)
{
    struct sampler sampler = {.trace = trace};
    int length = 0;
    for (; length <= MAX_HORIZON; length++) {
        struct trace_sample sample;
        enum trace_status status = sampler_read(&sampler, length, &sample, error);
        if (status != TRACE_OK)
            return status == TRACE_END ? length : -1;
        struct state_vector state = state_of_sample(&sample);
        buffer_add(bytes, &state, sizeof state);
    }
    return length;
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
    struct buffer bytes = {0};
    buffer_add(&bytes, &(struct flight){0}, offsetof(struct flight, states));
    int length = flight_read(&bytes, trace, error);
    trace_close(trace);
    struct flight *flight = (void *)bytes.data;
    if (length >= 0 && !bytes.failed) {
        flight->length = length;
        if (flight_find_breach(flight, flight_first_gap(flight, task->model), task))
            return flight_trim(flight);
    }
    if (length >= 0)
        error_set(error, "out of memory");
    buffer_free(&bytes);
    return NULL;
}
