#include "lib/trace/tick_sampler.h"

#include <math.h>

/* A trace whose last row comes at most this long before a tick still includes that tick. */
static const double JITTER_TICKS = 0.25;
static const double LONGEST_GAP_TICKS = 1e7;

static void row_absorb(struct sampler *sampler, const struct trace_row *row)
{
    for (int i = 0; i < MAX_STATES; i++) {
        if (!(row->reported >> i & 1))
            continue;
        bool same_time = (sampler->seen >> i & 1) && sampler->latest[i].tick == row->tick;
        if (!same_time) {
            sampler->latest[i].earlier_tick = sampler->seen >> i & 1 ? sampler->latest[i].tick : -INFINITY;
            sampler->latest[i].earlier_value = sampler->latest[i].low;
        }
        sampler->latest[i].low = same_time ? fmin(sampler->latest[i].low, row->values[i]) : row->values[i];
        sampler->latest[i].high = same_time ? fmax(sampler->latest[i].high, row->values[i]) : row->values[i];
        sampler->latest[i].tick = row->tick;
    }
    sampler->seen |= row->reported;
    sampler->last_row_tick = row->tick;
}

/* Takes in the row ahead, if there is one, and reads the next. */
static bool row_advance(struct sampler *sampler, struct error *error)
{
    if (sampler->has_ahead)
        row_absorb(sampler, &sampler->ahead);
    enum trace_status status = trace_read(sampler->trace, &sampler->ahead, error);
    if (status == TRACE_ERROR)
        return false;
    if (status == TRACE_OK && sampler->is_standing && sampler->ahead.tick - sampler->last_row_tick > LONGEST_GAP_TICKS)
        return error_set(
            error, "the trace has no row between ticks %.0f and %.0f; for a standing task the limit is %.0f ticks",
            sampler->last_row_tick, sampler->ahead.tick, LONGEST_GAP_TICKS);
    sampler->has_ahead = status == TRACE_OK;
    sampler->ended = status == TRACE_END;
    return true;
}

/* Takes in every row up to `tick`. Unless the trace ends, the first row after `tick` is left in `ahead`. */
static bool rows_absorb(struct sampler *sampler, double tick, struct error *error)
{
    while (!sampler->ended && !(sampler->has_ahead && sampler->ahead.tick > tick))
        if (!row_advance(sampler, error))
            return false;
    return true;
}

static void sample_add(struct trace_sample *sample, int variable, double value, double ticks_away)
{
    sample->readings[sample->count++] = (struct reading){variable, value, ticks_away, false};
}

/*
 * Whether the latest reading has a neighbour within half a tick on each side, and those two agree with each other while
 * neither agrees with it.
 */
static bool latest_is_glitch(const struct sampler *sampler, int variable)
{
    if (!sampler->motion || !sampler->has_ahead || !(sampler->ahead.reported >> variable & 1))
        return false;
    double value = sampler->latest[variable].low;
    double earlier = sampler->latest[variable].earlier_value, later = sampler->ahead.values[variable];
    double before = sampler->latest[variable].tick - sampler->latest[variable].earlier_tick;
    double after = sampler->ahead.tick - sampler->latest[variable].tick;
    return before <= 0.5 && after <= 0.5 && readings_agree(sampler->motion, variable, earlier, later, before + after) &&
           !readings_agree(sampler->motion, variable, earlier, value, before) &&
           !readings_agree(sampler->motion, variable, value, later, after);
}

static void glitch_warn(struct sampler *sampler, int variable)
{
    if (sampler->glitch_warned)
        return;
    sampler->glitch_warned = true;
    struct error warning;
    error_set(
        &warning, "'%s' is %g at tick %.0f, which the rows on both sides contradict; such glitches are passed over",
        sampler->motion->model->states[variable].name, sampler->latest[variable].low, sampler->latest[variable].tick);
    trace_warn(sampler->trace, warning.message);
}

static void variable_sample(struct sampler *sampler, int variable, double tick, struct trace_sample *sample)
{
    bool timed = trace_is_timed(sampler->trace);
    double low = sampler->latest[variable].low, high = sampler->latest[variable].high;
    double age = tick - sampler->latest[variable].tick;
    bool is_seen = sampler->seen >> variable & 1;
    if (is_seen && age == 0 && high == low && latest_is_glitch(sampler, variable)) {
        glitch_warn(sampler, variable);
        sample_add(sample, variable, sampler->latest[variable].earlier_value,
                   tick - sampler->latest[variable].earlier_tick);
    } else if (is_seen && (timed || age == 0)) {
        sample_add(sample, variable, low, age);
        if (high != low)
            sample->readings[sample->count++] = (struct reading){variable, high, age, true};
        if (age == 0 || high != low)
            return;
    }
    if (timed && sampler->has_ahead && (sampler->ahead.reported >> variable & 1))
        sample_add(sample, variable, sampler->ahead.values[variable], sampler->ahead.tick - tick);
}

/*
 * A signal's last reading before the tick is not widened, so the first one after it must be found even if rows without
 * the signal come between. The rows that this takes in early are those that the next tick would take in anyway.
 */
static bool signals_look_ahead(struct sampler *sampler, double tick, struct trace_sample *sample, struct error *error)
{
    uint32_t wanted = sampler->motion && trace_is_timed(sampler->trace) ? sampler->motion->model->signals : 0;
    wanted &= sampler->motion ? ~sampler->motion->model->clock_signals : 0;
    for (const struct reading *reading = sample->readings; reading < sample->readings + sample->count; reading++)
        if (reading->ticks_away == 0 || reading->is_alternative)
            wanted &= ~(1U << reading->variable);
    while (sampler->has_ahead && sampler->ahead.tick <= tick + 0.5 && (wanted &= ~sampler->ahead.reported)) {
        if (!row_advance(sampler, error))
            return false;
        for (uint32_t rest = sampler->has_ahead ? wanted & sampler->ahead.reported : 0; rest; rest &= rest - 1)
            sample_add(sample, __builtin_ctz(rest), sampler->ahead.values[__builtin_ctz(rest)],
                       sampler->ahead.tick - tick);
    }
    return true;
}

/* A tick with no reading gets no clock signals either, so that it still counts as a lost sample. */
static bool clocks_sample(const struct sampler *sampler, double tick, struct trace_sample *sample, struct error *error)
{
    const struct model_spec *model = sampler->motion ? sampler->motion->model : NULL;
    double start_ms = 0;
    if (!model || !model->clock_signals || sample->count == 0)
        return true;
    if (!trace_start_time(sampler->trace, &start_ms, error))
        return false;
    double wall_ms = start_ms + tick * (double)model->step_ns / 1e6;
    for (int i = model_count_reported(model); i < model->state_count; i++)
        sample_add(sample, i, clock_interval_holds(&model->clocks[i], wall_ms), 0);
    return true;
}

enum trace_status sampler_read(struct sampler *sampler, int64_t tick, struct trace_sample *sample, struct error *error)
{
    if (tick >= sampler->next_tick) {
        if (!rows_absorb(sampler, (double)tick, error))
            return TRACE_ERROR;
        if (sampler->ended && tick > sampler_last_tick(sampler))
            return TRACE_END;
        sampler->sample.count = 0;
        for (int variable = 0; variable < MAX_STATES; variable++)
            variable_sample(sampler, variable, (double)tick, &sampler->sample);
        if (!signals_look_ahead(sampler, (double)tick, &sampler->sample, error) ||
            !clocks_sample(sampler, (double)tick, &sampler->sample, error))
            return TRACE_ERROR;
        sampler->next_tick = tick + 1;
    }
    *sample = sampler->sample;
    return TRACE_OK;
}

void sampler_forget(struct sampler *sampler)
{
    if (trace_is_timed(sampler->trace))
        /*
         * For a variable with no earlier reading, the sample rested on the row ahead alone, so that value is dropped
         * too.
         */
        sampler->ahead.reported &= sampler->seen;
    sampler->seen = 0;
}

int64_t sampler_last_tick(const struct sampler *sampler)
{
    return (int64_t)floor(sampler->last_row_tick + JITTER_TICKS);
}

struct observation sample_observe(const struct trace_sample *sample, const struct motion_bounds *motion)
{
    struct observation observation = {0};
    for (const struct reading *reading = sample->readings; reading < sample->readings + sample->count; reading++) {
        int variable = reading->variable;
        struct observation alone = {0};
        observation_add_bounded(reading->is_alternative ? &alone : &observation, motion, variable, reading->value,
                                reading->ticks_away);
        if (!reading->is_alternative)
            continue;
        observation.low[variable] = fmin(observation.low[variable], alone.low[variable]);
        observation.high[variable] = fmax(observation.high[variable], alone.high[variable]);
    }
    return observation;
}
