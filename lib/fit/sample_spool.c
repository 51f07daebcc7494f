#include "lib/fit/sample_spool.h"

#include <errno.h>
#include <string.h>

enum {
    LONGEST_GAP_TICKS = 20000 /* every tick of a gap is solved for, and a longer one is more likely a wrong time unit */
};

/* The spool holds one of these for each tick, followed by that tick's readings. */
struct record {
    int64_t tick;
    int32_t trace, count; /* `count` readings follow */
};

/* For each state, the latest tick that had a reading less than a tick away, and the nearest such reading's value. */
struct last_readings {
    uint32_t seen;     /* bit i: state i has had such a reading */
    int64_t last_tick; /* the latest of `tick` */
    double value[MAX_STATES];
    int64_t tick[MAX_STATES];
};

static bool spool_fail(struct error *error)
{
    return error_set(error, "cannot keep the samples in a temporary file: %s", strerror(errno));
}

/*
 * Notes one state's nearest reading, and raises its largest move. The readings of an angle are unwrapped in place, on
 * the assumption that it turned the shorter way.
 */
static void state_note_readings(struct sample_spool *logs, struct last_readings *last, int state, int64_t tick,
                                struct trace_sample *sample)
{
    const struct variable *variable = &logs->spec->states[state];
    bool seen = last->seen >> state & 1;
    const struct reading *nearest = NULL;
    for (struct reading *reading = sample->readings; reading < sample->readings + sample->count; reading++) {
        if (reading->variable != state)
            continue;
        double anchor = nearest ? nearest->value : last->value[state];
        if (logs->spec->wraps[state] && (seen || nearest))
            reading->value = anchor + remainder(reading->value - anchor, variable->high - variable->low);
        if (!nearest || reading->ticks_away < nearest->ticks_away)
            nearest = reading;
    }
    if (!nearest || nearest->ticks_away >= 1)
        return;
    if (seen)
        logs->move[state] =
            greater(logs->move[state], fabs(nearest->value - last->value[state]) / (double)(tick - last->tick[state]));
    last->seen |= 1U << state;
    last->value[state] = nearest->value;
    last->last_tick = last->tick[state] = tick;
}

/*
 * The trace may be read with a model that has signals after the states of `spec`, whose entries are still there. A
 * signal outside its range is an error, since the fitted model would not cover the trace.
 */
static bool signals_drop(struct trace_sample *sample, const struct model_spec *spec, const char *name,
                         struct error *error)
{
    int count = sample->count;
    sample->count = 0;
    for (int r = 0; r < count; r++) {
        struct reading reading = sample->readings[r];
        const struct variable *range = &spec->states[reading.variable];
        if (reading.variable < spec->state_count)
            sample->readings[sample->count++] = reading;
        else if (reading.value < range->low || reading.value > range->high)
            return error_at(error, (struct place){.file = name},
                            "signal '%s' has the value %g; widen its range from [%g, %g] first", range->name,
                            reading.value, range->low, range->high);
    }
    return true;
}

bool sample_spool_add(struct sample_spool *logs, struct trace *trace, const char *name, struct error *error)
{
    if (!logs->spool)
        logs->spool = tmpfile();
    if (!logs->spool)
        return spool_fail(error);
    struct sampler sampler = {.trace = trace};
    struct last_readings last = {0};
    struct trace_sample sample = {0};
    enum trace_status status = TRACE_OK;
    for (int64_t tick = 0; (status = sampler_read(&sampler, tick, &sample, error)) == TRACE_OK; tick++) {
        if (!signals_drop(&sample, logs->spec, name, error))
            return false;
        for (int i = 0; i < logs->spec->state_count; i++)
            state_note_readings(logs, &last, i, tick, &sample);
        if (tick - last.last_tick > LONGEST_GAP_TICKS)
            return error_at(error, (struct place){.file = name},
                            "no value for over %d ticks after tick %lld; check the time unit, or split the trace there",
                            LONGEST_GAP_TICKS, (long long)last.last_tick);
        struct record record = {tick, logs->trace_count, sample.count};
        if (fwrite(&record, sizeof record, 1, logs->spool) != 1 ||
            fwrite(sample.readings, sizeof *sample.readings, sample.count, logs->spool) != (size_t)sample.count)
            return spool_fail(error);
        logs->tick_count++;
    }
    logs->reported |= last.seen;
    logs->trace_count++;
    buffer_add(&logs->last_ticks, last.tick, sizeof last.tick);
    return status == TRACE_END && (!logs->last_ticks.failed || error_set(error, "out of memory"));
}

uint32_t sample_spool_states_from(const struct sample_spool *logs, struct trace_tick moment)
{
    const int64_t *last_ticks =
        (const int64_t *)(const void *)logs->last_ticks.data + (size_t)moment.trace * MAX_STATES;
    uint32_t states = 0;
    for (int i = 0; i < MAX_STATES; i++)
        states |= (uint32_t)(last_ticks[i] >= moment.tick) << i;
    return states;
}

void sample_spool_free(struct sample_spool *logs)
{
    if (logs->spool)
        fclose(logs->spool);
    logs->spool = NULL;
    buffer_free(&logs->last_ticks);
}

bool sample_spool_rewind(struct sample_spool *logs, struct error *error)
{
    return fseek(logs->spool, 0, SEEK_SET) == 0 || spool_fail(error);
}

enum trace_status sample_spool_read(struct sample_spool *logs, struct trace_tick *moment, struct trace_sample *sample,
                                    struct error *error)
{
    struct record record;
    if (fread(&record, sizeof record, 1, logs->spool) == 1 &&
        fread(sample->readings, sizeof *sample->readings, record.count, logs->spool) == (size_t)record.count) {
        *moment = (struct trace_tick){record.trace, record.tick};
        sample->count = record.count;
        return TRACE_OK;
    }
    if (!ferror(logs->spool))
        return TRACE_END;
    spool_fail(error);
    return TRACE_ERROR;
}
