/*
 * One pass over the logs, with a receding horizon. A window is solved, and all but its last LOOKAHEAD_TICKS are then
 * final. The next window starts with those last ticks, and its first state is pinned, so the windows of a trace join
 * into one unbroken history.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/fit/fit_internal.h"

enum {
    MAX_LINEARISATIONS = 24
};

static const double FIRST_TRUST = 8;         /* in units */
static const double TRUST_PER_RESIDUAL = 30; /* leaves room enough to correct the last tangents' residual */

/* Gives each input a first guess. A hidden input is pinned at the value nearest to zero. */
static void inputs_start(const struct problem *problem, struct window_tick *tick)
{
    for (int j = 0; j < problem->spec->input_count; j++) {
        const struct variable *input = &problem->spec->inputs[j];
        int v = MAX_STATES + j;
        tick->value[v] = range_off_centre(input->low, input->high);
        if (problem->hidden >> v & 1)
            tick->allowed[v].low = tick->allowed[v].high = tick->value[v] = clamp(0, input->low, input->high);
    }
}

/*
 * Appends a tick. A reported state starts in the middle of its observation, and any other where the tick before has it.
 * The state bounds are widened to hold every reading within half a tick.
 */
static void window_push(struct window *window, const struct problem *problem, const struct trace_sample *sample,
                        struct bounds *bounds)
{
    struct trace_tick moment = {window->start.trace, window->start.tick + window->count};
    struct observation observation = sample_observe(sample, &problem->motion);
    for (const struct reading *reading = sample->readings; reading < sample->readings + sample->count; reading++) {
        for (enum end end = END_LOW; end <= END_HIGH && reading->ticks_away <= 0.5; end++)
            bounds_stretch(bounds, problem, reading->variable, end, reading->value, moment);
    }
    struct window_tick *tick = &window->ticks[window->count++];
    for (int q = 0; q < MAX_QUANTITIES; q++) {
        tick->allowed[q] = (struct interval){-INFINITY, INFINITY};
        tick->value[q] = 0;
    }
    inputs_start(problem, tick);
    tick->sampled = 0;
    for (int r = 0; r < sample->count; r++)
        tick->sampled |= (uint32_t)(sample->readings[r].ticks_away < 1) << sample->readings[r].variable;
    window->seen |= observation.reported;
    for (int i = 0; i < problem->spec->state_count; i++) {
        const struct variable *state = &problem->spec->states[i];
        tick->value[i] = moment.tick > 0 ? tick[-1].value[i] : (state->low + state->high) / 2;
        /*
         * No sample holds a hidden state in place, so it could drift to an end of its range and widen that. It is
         * therefore given a fixed start and no disturbance.
         */
        if (problem->hidden >> i & 1) {
            tick->allowed[FIRST_DISTURBANCE + i] = (struct interval){0, 0};
            if (moment.tick == 0)
                tick->allowed[i] = (struct interval){tick->value[i], tick->value[i]};
        }
        if (observation.reported >> i & 1) {
            tick->allowed[i] = (struct interval){observation.low[i], observation.high[i]};
            tick->value[i] = (observation.low[i] + observation.high[i]) / 2;
        }
    }
}

static bool window_linearise(struct window *window, const struct problem *problem)
{
    for (struct window_tick *tick = window->ticks; tick + 1 < window->ticks + window->count; tick++) {
        if (!problem->curved) {
            tick->tangent = problem->affine;
            tangent_shift(problem->spec, tick->value, &tick->tangent);
        } else if (!tangent_at(problem->spec, tick->value, problem->unit, &tick->tangent)) {
            return false;
        }
    }
    return true;
}

/*
 * Makes the history obey the true model, by adding to each disturbance the residual that the tangent left. Returns the
 * largest residual in units, or INFINITY if the model is undefined somewhere on the history.
 */
static double window_absorb_residuals(struct window *window, const struct problem *problem, struct bounds *bounds)
{
    double worst = 0;
    for (int k = 0; k + 1 < window->count; k++) {
        struct window_tick *tick = &window->ticks[k];
        double next[MAX_STATES];
        dynamics_simulate(problem->spec, tick->value, tick->value + MAX_STATES, next);
        for (int i = 0; i < problem->spec->state_count; i++) {
            int q = FIRST_DISTURBANCE + i;
            double disturbance = tick[1].value[i] - next[i];
            if (!isfinite(disturbance))
                return INFINITY;
            worst = greater(worst, fabs(disturbance - tick->value[q]) / problem->unit[q]);
            tick->value[q] = disturbance;
            bounds_stretch(bounds, problem, q, END_HIGH, fabs(disturbance),
                           (struct trace_tick){window->start.trace, window->start.tick + k});
        }
    }
    return worst;
}

/*
 * Finds the window's history. An affine model takes one linear program. A curved one takes sequential linear
 * programming: it is linearised at each new history, in a shrinking trust region, until the residual is negligible.
 * Each round starts from the bounds as they came in, so only the last one widens them. If the rounds run out, the
 * result is still valid, since the disturbances have absorbed the residual.
 */
static bool window_fit(struct window *window, const struct problem *problem, struct bounds *bounds, struct error *error)
{
    struct bounds trial = *bounds;
    struct error cause = {"it is undefined there, or the values differ too much in size"};
    double residual = INFINITY;
    window->trust = FIRST_TRUST;
    for (int round = 0; round < MAX_LINEARISATIONS && residual > NEGLIGIBLE; round++) {
        trial = *bounds;
        residual = INFINITY;
        if (!window_linearise(window, problem) || !window_solve(window, problem, &trial, &cause))
            break;
        residual = problem->curved ? window_absorb_residuals(window, problem, &trial) : 0;
        window->trust = lesser(window->trust / 2, TRUST_PER_RESIDUAL * residual);
    }
    *bounds = trial;
    return isfinite(residual) ||
           error_at(error, problem->spec->place, "model %s cannot be fitted to ticks %lld to %lld of trace %d: %s",
                    problem->spec->name, (long long)window->start.tick,
                    (long long)window->start.tick + window->count - 1, window->start.trace + 1, cause.message);
}

/* The variables that have had no effect on this trace's readings so far, though they have on some later ones. */
static uint32_t window_unknowns(const struct window *window, const struct problem *problem)
{
    return hidden_variables_find(problem->spec, window->seen) & ~problem->hidden;
}

/*
 * A window of the usual length goes on growing until its look-ahead has samples of every state that the trace has yet
 * to report. One that ended in a gap would let the history drift, with no way back to the next sample.
 */
static bool window_is_full(const struct window *window, const struct problem *problem)
{
    if (window->count < USUAL_TICKS)
        return false;
    struct trace_tick next = {window->start.trace, window->start.tick + window->count};
    uint32_t awaited = sample_spool_states_from(problem->logs, next) & ~window_unknowns(window, problem);
    int sampled = 0;
    for (int k = window->count - LOOKAHEAD_TICKS; k < window->count; k++) {
        sampled += window->ticks[k].sampled != 0;
        awaited &= ~window->ticks[k].sampled;
    }
    return window->count == WINDOW_TICKS || (sampled >= 2 && window->ticks[window->count - 1].sampled && !awaited);
}

/* A range costs only its width, so one that nothing holds in place could start anywhere. It starts near zero. */
static void unknowns_anchor(const struct window *window, const struct problem *problem, struct bounds *bounds)
{
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(problem->spec, box);
    uint32_t unknowns = window_unknowns(window, problem);
    for (int v = 0; v < MAX_VARIABLES; v++) {
        if (!(unknowns >> v & 1) || !quantity_exists(problem->spec, v) || bounds->of[v].low <= bounds->of[v].high)
            continue;
        bounds->of[v].low = bounds->of[v].high = clamp(0, box[v].low, box[v].high);
        bounds->driver[v][END_LOW] = bounds->driver[v][END_HIGH] = window->start;
    }
}

/* Keeps only the look-ahead ticks, and pins the state of the first, unless its value was a mere guess. */
static void window_slide(struct window *window, const struct problem *problem)
{
    int done = window->count - LOOKAHEAD_TICKS;
    memmove(window->ticks, window->ticks + done, LOOKAHEAD_TICKS * sizeof *window->ticks);
    window->count = LOOKAHEAD_TICKS;
    window->start.tick += done;
    uint32_t unknowns = window_unknowns(window, problem);
    for (int i = 0; i < MAX_STATES; i++)
        if (!(unknowns >> i & 1))
            window->ticks->allowed[i] = (struct interval){window->ticks->value[i], window->ticks->value[i]};
}

/* Notes a solved window. Its last tick stands as the end of the trace until a later window replaces it. */
static void window_note(const struct window *window, const struct problem *problem, const struct bounds *bounds,
                        struct history_notes *notes)
{
    for (int k = 0; k < window->count; k++) {
        const double *value = window->ticks[k].value;
        for (int q = 0; q < (k + 1 < window->count ? MAX_QUANTITIES : MAX_STATES); q++)
            if (quantity_twin(problem, q) != q)
                notes->length[q] = greater(notes->length[q], hypot(value[q], value[quantity_twin(problem, q)]));
    }
    const struct window_tick *last = &window->ticks[window->count - 1];
    struct trace_end *end = &notes->ends[window->start.trace];
    end->moment = (struct trace_tick){window->start.trace, window->start.tick + window->count - 1};
    for (int i = 0; i < problem->spec->state_count; i++) {
        struct interval seen = last->allowed[i], range = bounds->of[i];
        bool is_read = last->sampled && interval_is_bounded(seen);
        if (!((problem->roles.kept | problem->hidden) >> i & 1))
            end->state[i] = seen;
        else if (is_read)
            end->state[i] = (struct interval){greater(seen.low, range.low), lesser(seen.high, range.high)};
        else if ((window_unknowns(window, problem) >> i & 1) && interval_is_bounded(range))
            end->state[i].low = end->state[i].high = (range.low + range.high) / 2;
        else
            end->state[i] = (struct interval){last->value[i], last->value[i]};
    }
}

static bool window_close(struct window *window, const struct problem *problem, struct bounds *bounds,
                         struct history_notes *notes, struct error *error)
{
    unknowns_anchor(window, problem, bounds);
    if (!window_fit(window, problem, bounds, error))
        return false;
    if (notes)
        window_note(window, problem, bounds, notes);
    return true;
}

static bool windows_run(struct window *window, const struct problem *problem, struct bounds *bounds,
                        struct history_notes *notes, struct error *error)
{
    struct trace_tick moment;
    struct trace_sample sample;
    enum trace_status status = TRACE_OK;
    while ((status = sample_spool_read(problem->logs, &moment, &sample, error)) == TRACE_OK) {
        bool closes = window_is_full(window, problem) || (moment.tick == 0 && window->count > 0);
        if (closes && !window_close(window, problem, bounds, notes, error))
            return false;
        if (moment.tick == 0) {
            window->start = moment;
            window->count = 0;
            window->seen = 0;
        } else if (closes) {
            window_slide(window, problem);
        }
        window_push(window, problem, &sample, bounds);
    }
    return status == TRACE_END && window_close(window, problem, bounds, notes, error);
}

bool sweep_run(const struct problem *problem, struct bounds *bounds, struct history_notes *notes, struct error *error)
{
    struct window *window = calloc(1, sizeof *window);
    if (!window)
        return error_set(error, "out of memory");
    bool ok = sample_spool_rewind(problem->logs, error) && windows_run(window, problem, bounds, notes, error);
    free(window);
    return ok;
}
