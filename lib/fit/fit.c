/* The order of the sweeps: find the bounds, find them again without their outliers, add the margin, and check. */
#include <stdlib.h>
#include <string.h>

#include "lib/fit/fit_internal.h"

enum {
    MOST_CHECKS = 40
};

static const double LEAST_RADIUS = 1e-3; /* in units: a constant state still needs a range */

static uint32_t hidden_find(const struct model_spec *spec, uint32_t reported)
{
    uint32_t felt = reported;
    for (int round = 0; round < spec->state_count; round++)
        for (int i = 0; i < spec->state_count; i++)
            felt |= felt >> i & 1 ? expr_variables(spec->dynamics[i]) : 0;
    return ~felt;
}

/* A reported state's unit is its largest move. Any other variable's is what moves the states by one of theirs. */
static bool units_choose(struct problem *problem)
{
    const struct model_spec *spec = problem->spec;
    struct interval box[MAX_VARIABLES];
    double point[MAX_VARIABLES], *unit = problem->unit;
    dynamics_bounds(spec, box);
    for (int v = 0; v < MAX_VARIABLES; v++) {
        unit[v] = box[v].high > box[v].low ? (box[v].high - box[v].low) / 10 : 1;
        point[v] = range_off_centre(box[v].low, box[v].high);
    }
    struct tangent *tangent = &problem->affine;
    if (!(problem->curved ? tangent_at(spec, point, unit, tangent) : tangent_of_affine(spec, tangent)))
        return false;
    uint32_t known = 0;
    for (int i = 0; i < spec->state_count; i++) {
        double move = problem->logs->reported >> i & 1 ? greater(problem->logs->move[i], spec->noise[i]) : 0;
        unit[i] = move > 0 ? move : unit[i];
        known |= (uint32_t)(move > 0) << i;
    }
    for (int v = 0; v < MAX_VARIABLES; v++) {
        double effect = 0;
        for (int i = 0; i < spec->state_count && !(known >> v & 1); i++)
            effect += i != v && !(problem->hidden >> i & 1) ? fabs(tangent->slope[i][v]) / unit[i] : 0;
        if (effect > 0) /* a tangent says little about a curved state far away */
            unit[v] = v < MAX_STATES && (problem->curved >> v & 1) ? lesser(unit[v], 1 / effect) : 1 / effect;
    }
    memcpy(unit + FIRST_DISTURBANCE, unit, MAX_STATES * sizeof *unit);
    return true;
}

static bool quantity_wraps(const struct problem *problem, int quantity)
{
    return quantity < MAX_STATES && problem->spec->wraps[quantity];
}

/* Resets the quantities below `count`. */
static void bounds_reset(struct bounds *bounds, const struct problem *problem, int count)
{
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(problem->spec, box);
    for (int q = 0; q < count; q++) {
        bounds->driver[q][END_LOW] = bounds->driver[q][END_HIGH] = (struct trace_tick){.trace = -1};
        if (q >= FIRST_DISTURBANCE) {
            int state = q - FIRST_DISTURBANCE;
            double kept = problem->hidden >> state & 1 ? problem->spec->disturbance[state] : 0;
            bounds->of[q] = (struct interval){-kept, kept};
        } else if (quantity_wraps(problem, q)) {
            bounds->of[q] = (struct interval){-INFINITY, INFINITY};
        } else {
            bounds->of[q] = problem->hidden >> q & 1 ? box[q] : (struct interval){INFINITY, -INFINITY};
        }
    }
}

/* Early windows strain the inputs to save a disturbance that later ones need anyway. The second sweep knows better. */
static bool bounds_find(const struct problem *problem, struct bounds *bounds, struct error *error)
{
    bounds_reset(bounds, problem, MAX_QUANTITIES);
    if (!sweep_run(problem, bounds, error))
        return false;
    bool disturbed = false;
    for (int q = FIRST_DISTURBANCE; q < MAX_QUANTITIES; q++)
        disturbed = disturbed || bounds->of[q].high > 0;
    if (!disturbed)
        return true;
    bounds_reset(bounds, problem, FIRST_DISTURBANCE);
    return sweep_run(problem, bounds, error);
}

/* Widens samples that miss their tick as the monitor would under these bounds, if it can take the model at all. */
static void speeds_update(struct problem *problem, const struct bounds *bounds)
{
    struct model_spec spec = *problem->spec;
    for (int v = 0; v < MAX_VARIABLES; v++) {
        struct variable *variable = v < MAX_STATES ? &spec.states[v] : &spec.inputs[v - MAX_STATES];
        if (!interval_is_bounded(bounds->of[v]))
            continue;
        variable->low = bounds->of[v].low;
        variable->high = greater(bounds->of[v].high, variable->low + NEGLIGIBLE * problem->unit[v]);
    }
    for (int i = 0; i < spec.state_count; i++)
        spec.disturbance[i] = bounds->of[FIRST_DISTURBANCE + i].high;
    model_find_speeds(&spec, problem->motion.speed);
}

/* Takes `bounds` as what is left without the outliers so far, and adds its drivers to them. */
static void outliers_extend(struct outliers *outliers, const struct bounds *bounds, int quantity, enum end end,
                            int round)
{
    double value = interval_end(bounds->of[quantity], end);
    if (outliers->count != round)
        return;
    if (round > 0) {
        struct outlier *last = &outliers->worst[round - 1];
        if (!isfinite(value) || end_sign(end) * (value - last->value) > 0)
            value = last->value;
        last->without = value;
    }
    if (round < MAX_OUTLIERS && bounds->driver[quantity][end].trace >= 0)
        outliers->worst[outliers->count++] = (struct outlier){bounds->driver[quantity][end], value, value};
}

static bool outliers_find(struct problem *problem, struct bounds bounds, struct fit *fit, struct error *error)
{
    for (int round = 0; round <= MAX_OUTLIERS; round++) {
        if (round > 0 && !bounds_find(problem, &bounds, error))
            return false;
        for (int q = 0; q < MAX_QUANTITIES; q++)
            for (enum end end = END_LOW; end <= END_HIGH; end++)
                outliers_extend(&problem->excused[q][end], &bounds, q, end, round);
    }
    for (int q = 0; q < MAX_QUANTITIES; q++)
        memcpy(fit->quantities[q].outliers, problem->excused[q], sizeof problem->excused[q]);
    memset(problem->excused, 0, sizeof problem->excused);
    return true;
}

/* Rounds outwards to three digits of the radius. */
static struct interval range_widen(struct interval range, double margin, double least_radius)
{
    double middle = (range.low + range.high) / 2;
    double radius = greater((range.high - range.low) / 2 * (1 + margin), least_radius);
    if (radius == 0)
        return range;
    double grain = pow(10, floor(log10(radius)) - 2);
    return (struct interval){floor((middle - radius) / grain) * grain, ceil((middle + radius) / grain) * grain};
}

/* Gives the margin to each range that has moved since `before`, and tells whether there was one. */
static bool margins_add(const struct problem *problem, const struct bounds *before, struct bounds *bounds,
                        double margin)
{
    bool moved = false;
    for (int q = 0; q < MAX_QUANTITIES; q++) {
        struct interval *range = &bounds->of[q];
        if (!quantity_exists(problem->spec, q) ||
            (range->low == before->of[q].low && range->high == before->of[q].high))
            continue;
        *range = range_widen(*range, margin, q < MAX_VARIABLES ? LEAST_RADIUS * problem->unit[q] : 0);
        moved = true;
    }
    return moved;
}

/* The blur of a sample depends on the bounds, so the last sweep must pass with the very numbers that are printed. */
static bool bounds_confirm(struct problem *problem, struct bounds *bounds, double margin, struct error *error)
{
    struct bounds before;
    bounds_reset(&before, problem, MAX_QUANTITIES);
    margins_add(problem, &before, bounds, margin);
    for (int check = 0; check < MOST_CHECKS; check++) {
        speeds_update(problem, bounds);
        before = *bounds;
        if (!sweep_run(problem, bounds, error))
            return false;
        if (!margins_add(problem, &before, bounds, greater(margin, 0.002 * check * check)))
            return true;
    }
    return error_at(error, problem->spec->place, "the bounds of model %s do not settle", problem->spec->name);
}

static bool problem_solve(struct problem *problem, double margin, struct fit *fit, struct error *error)
{
    if (!units_choose(problem))
        return error_at(error, problem->spec->place, "model %s has no finite next state", problem->spec->name);
    memcpy(problem->motion.speed, problem->logs->move, sizeof problem->logs->move);
    struct bounds bounds;
    bounds_reset(&bounds, problem, MAX_QUANTITIES);
    if (!sweep_run(problem, &bounds, error))
        return false;
    speeds_update(problem, &bounds);
    if (!bounds_find(problem, &bounds, error) || !outliers_find(problem, bounds, fit, error) ||
        !bounds_confirm(problem, &bounds, margin, error))
        return false;

    struct interval box[MAX_VARIABLES];
    dynamics_bounds(problem->spec, box);
    for (int q = 0; q < MAX_QUANTITIES; q++) {
        struct fitted *fitted = &fit->quantities[q];
        fitted->kept = q < MAX_VARIABLES && bounds.driver[q][END_LOW].trace < 0 && bounds.driver[q][END_HIGH].trace < 0;
        fitted->bounds = fitted->kept ? box[q] : bounds.of[q];
    }
    return true;
}

bool fit_run(struct logs *logs, double margin, struct fit *fit, struct error *error)
{
    if (!logs->reported || logs->tick_count == logs->trace_count)
        return error_set(error, "nothing to fit: no trace has values over two ticks or more");
    struct problem *problem = calloc(1, sizeof *problem);
    if (!problem)
        return error_set(error, "out of memory");
    problem->logs = logs;
    problem->spec = logs->spec;
    problem->motion.model = logs->spec;
    problem->curved = dynamics_curved_variables(logs->spec);
    problem->hidden = hidden_find(logs->spec, logs->reported);
    bool ok = problem_solve(problem, margin, fit, error);
    free(problem);
    return ok;
}
