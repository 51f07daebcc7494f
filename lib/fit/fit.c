/*
 * The order of the sweeps. A first sweep gives rough bounds, and so the speeds by which late or early readings are
 * widened. The next find the bounds proper. They are then found again with more and more outliers exempt, only to
 * report what each outlier costs. Last, the bounds are widened to every direction, by the margin and by room to stop,
 * and the result is checked against the logs.
 *
 * The bounds always admit a history of every trace. Windows are solved greedily, one after another, so the bounds can
 * be wider than the least possible.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/fit/fit_internal.h"

enum {
    MAX_CHECKS = 40
};

static const double LEAST_RADIUS = 1e-3; /* in units: a constant state still needs a range */
static const double RESIDUE = 1e-7;      /* in units: what the linear programs may leave of a zero */

/*
 * Chooses the units that make the quantities comparable. A reported state's unit is its largest move in a tick, or its
 * noise if that is more. Any other variable's unit is the change that moves the states by one of their units in all, or
 * else a tenth of its configured range. A disturbance has its state's unit. Returns false if there is no finite
 * tangent.
 */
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
        /* A tangent says little about a curved state far from its point, so it may only shrink that state's unit. */
        if (effect > 0)
            unit[v] = v < MAX_STATES && (problem->curved >> v & 1) ? lesser(unit[v], 1 / effect) : 1 / effect;
    }
    memcpy(unit + FIRST_DISTURBANCE, unit, MAX_STATES * sizeof *unit);
    return true;
}

static bool quantity_wraps(const struct problem *problem, int quantity)
{
    return quantity < MAX_STATES && problem->spec->wraps[quantity];
}

/*
 * Resets the quantities numbered below `count`. Ranges start empty and disturbances at zero, except that an angle is
 * unbounded, because the logs unwrap it, and a hidden quantity or a kept state starts from its configured bounds.
 */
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
            bounds->of[q] =
                (problem->hidden | problem->roles.kept) >> q & 1 ? box[q] : (struct interval){INFINITY, -INFINITY};
        }
    }
}

/*
 * Finds the bounds from nothing. Early windows may widen the inputs to avoid a disturbance that later windows need
 * anyway. So if there is a disturbance, a second sweep starts with it granted, and finds the other bounds again.
 */
static bool bounds_find(const struct problem *problem, struct bounds *bounds, struct error *error)
{
    bounds_reset(bounds, problem, MAX_QUANTITIES);
    if (!sweep_run(problem, bounds, NULL, error))
        return false;
    bool disturbed = false;
    for (int q = FIRST_DISTURBANCE; q < MAX_QUANTITIES; q++)
        disturbed = disturbed || bounds->of[q].high > 0;
    if (!disturbed)
        return true;
    bounds_reset(bounds, problem, FIRST_DISTURBANCE);
    return sweep_run(problem, bounds, NULL, error);
}

/*
 * Sets the speeds to those that the monitor would use under these bounds, so that readings taken off their tick are
 * widened alike. If the monitor would refuse the model, the speeds stay as they were.
 */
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

/*
 * Takes one round's result for one end of one bound. `bounds` were found with the outliers so far exempt, so they give
 * the last outlier's `without`, and their driver is the next outlier. A list that has missed a round stays as it is.
 */
static void outliers_extend(struct problem *problem, const struct bounds *bounds, int quantity, enum end end, int round)
{
    struct outliers *outliers = &problem->exempt[quantity][end];
    double value = interval_end(bounds->of[quantity], end);
    value = fabs(value) < RESIDUE * problem->unit[quantity] ? 0 : value;
    if (outliers->count != round)
        return;
    if (round > 0) {
        struct outlier *last = &outliers->worst[round - 1];
        /* A greedy fit can come out wider with a tick exempt, or empty. Report no gain in that case. */
        if (!isfinite(value) || end_sign(end) * (value - last->value) > 0)
            value = last->value;
        last->without = value;
    }
    if (round < MAX_OUTLIERS && bounds->driver[quantity][end].trace >= 0)
        outliers->worst[outliers->count++] = (struct outlier){bounds->driver[quantity][end], value, value};
}

/* Fills in the outliers of `fit`. The trial fits work on a copy of the bounds, and no tick is exempt afterwards. */
static bool outliers_find(struct problem *problem, struct bounds bounds, struct fit *fit, struct error *error)
{
    for (int round = 0; round <= MAX_OUTLIERS; round++) {
        if (round > 0 && !bounds_find(problem, &bounds, error))
            return false;
        for (int q = 0; q < MAX_QUANTITIES; q++)
            for (enum end end = END_LOW; end <= END_HIGH; end++)
                outliers_extend(problem, &bounds, q, end, round);
    }
    for (int q = 0; q < MAX_QUANTITIES; q++)
        memcpy(fit->quantities[q].outliers, problem->exempt[q], sizeof problem->exempt[q]);
    memset(problem->exempt, 0, sizeof problem->exempt);
    return true;
}

/* Adds the margin, and rounds outwards to the third significant digit of the radius. */
static struct interval range_widen(struct interval range, double margin, double least_radius)
{
    double middle = (range.low + range.high) / 2;
    double radius = greater((range.high - range.low) / 2 * (1 + margin), least_radius);
    if (radius == 0)
        return range;
    double step = pow(10, floor(log10(radius)) - 2);
    return (struct interval){floor((middle - radius) / step) * step, ceil((middle + radius) / step) * step};
}

/* Adds the margin to each range that differs from `before`, but only to the ends of a kept state that do. */
static bool margins_add(const struct problem *problem, const struct bounds *before, struct bounds *bounds,
                        double margin)
{
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(problem->spec, box);
    bool moved = false;
    for (int q = 0; q < MAX_QUANTITIES; q++) {
        struct interval *range = &bounds->of[q];
        bool low_moved = range->low != before->of[q].low, high_moved = range->high != before->of[q].high;
        if (!quantity_exists(problem->spec, q) || (!low_moved && !high_moved))
            continue;
        struct interval wide = range_widen(*range, margin, q < MAX_VARIABLES ? LEAST_RADIUS * problem->unit[q] : 0);
        bool is_kept = q < MAX_STATES && (problem->roles.kept >> q & 1);
        /* The margin must not let a forward-only speed reverse. */
        bool is_forward = q < MAX_VARIABLES && (problem->roles.speeds >> q & 1) && box[q].low == 0 && range->low >= 0;
        range->low = is_kept && !low_moved ? range->low : greater(wide.low, is_forward ? 0 : -INFINITY);
        range->high = is_kept && !high_moved ? range->high : wide.high;
        moved = true;
    }
    return moved;
}

static bool quantity_is_mirrored(const struct problem *problem, int quantity)
{
    return quantity < MAX_VARIABLES && ((problem->roles.mirrored & ~problem->hidden) >> quantity & 1);
}

/* A twin about which the logs say nothing keeps its configured bounds, and must not pass them on. */
static int quantity_fitted_twin(const struct problem *problem, int quantity)
{
    int twin = quantity_twin(problem, quantity);
    uint32_t pair = 1U << quantity % FIRST_DISTURBANCE | 1U << twin % FIRST_DISTURBANCE;
    return problem->hidden & pair ? quantity : twin;
}

/*
 * Widens the bounds from the way that the logs happened to go to every way. A speed may also be zero, if the config
 * allows that, since a vehicle that could never stop would be lost to any fence. `length` is as in history_notes, or
 * NULL.
 */
static void bounds_generalise(const struct problem *problem, const double *length, struct bounds *bounds)
{
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(problem->spec, box);
    for (int q = 0; q < MAX_QUANTITIES; q++) {
        struct interval *range = &bounds->of[q];
        int twin = quantity_fitted_twin(problem, q);
        if (quantity_is_mirrored(problem, q) || (q >= FIRST_DISTURBANCE && twin != q)) {
            double most = greater(interval_magnitude(*range), interval_magnitude(bounds->of[twin]));
            if (length && twin != q && length[q] > most + RESIDUE * problem->unit[q])
                most = length[q];
            *range = (struct interval){-most, most};
        } else if (q < MAX_VARIABLES && (problem->roles.speeds >> q & 1) && box[q].low <= 0 && box[q].high >= 0) {
            *range = (struct interval){lesser(range->low, 0), greater(range->high, 0)};
        }
    }
}

/*
 * Adds the margin and the room to stop, and sweeps until the bounds no longer move. How much a reading is widened
 * depends on the bounds, so the last sweep must pass with the very numbers that are printed. The least margin grows
 * with each check, which helps bounds that keep creeping outwards to settle.
 */
static bool bounds_confirm(struct problem *problem, struct bounds *bounds, struct history_notes *notes, double margin,
                           struct fit *fit, struct error *error)
{
    /* The lengths are taken only once. Wider bounds allow a wilder history, so they would grow with every sweep. */
    if (!sweep_run(problem, bounds, notes, error))
        return false;
    bounds_generalise(problem, notes->length, bounds);
    struct bounds before;
    bounds_reset(&before, problem, MAX_QUANTITIES);
    margins_add(problem, &before, bounds, margin);
    for (int check = 0; check < MAX_CHECKS; check++) {
        for (int t = 0; t < problem->logs->trace_count; t++)
            brakes_restore(problem, &notes->ends[t], bounds, fit);
        bounds_generalise(problem, NULL, bounds);
        speeds_update(problem, bounds);
        before = *bounds;
        /* The ends of the traces stay as first noted, since a state that is not logged could stray with the bounds. */
        if (!sweep_run(problem, bounds, NULL, error))
            return false;
        for (int t = 0; t < problem->logs->trace_count; t++)
            stopping_room_add(problem, &notes->ends[t], bounds, fit);
        if (!margins_add(problem, &before, bounds, greater(margin, 0.002 * check * check)))
            return true;
    }
    return error_at(error, problem->spec->place, "the bounds of model %s do not settle", problem->spec->name);
}

static bool problem_solve(struct problem *problem, struct history_notes *notes, double margin, struct fit *fit,
                          struct error *error)
{
    if (!units_choose(problem))
        return error_at(error, problem->spec->place, "model %s has no finite next state", problem->spec->name);
    memcpy(problem->motion.speed, problem->logs->move, sizeof problem->logs->move);
    struct bounds bounds;
    bounds_reset(&bounds, problem, MAX_QUANTITIES);
    if (!sweep_run(problem, &bounds, NULL, error))
        return false;
    speeds_update(problem, &bounds);
    if (!bounds_find(problem, &bounds, error) || !outliers_find(problem, bounds, fit, error) ||
        !bounds_confirm(problem, &bounds, notes, margin, fit, error))
        return false;

    struct interval box[MAX_VARIABLES];
    dynamics_bounds(problem->spec, box);
    for (int q = 0; q < MAX_QUANTITIES; q++) {
        struct fitted *fitted = &fit->quantities[q];
        fitted->kept = q < MAX_VARIABLES && bounds.driver[q][END_LOW].trace < 0 && bounds.driver[q][END_HIGH].trace < 0;
        fitted->bounds = fitted->kept ? box[q] : bounds.of[q];
        fitted->is_mirrored = quantity_is_mirrored(problem, q);
        fitted->twin = q < MAX_VARIABLES && !fitted->is_mirrored ? q : quantity_fitted_twin(problem, q);
    }
    return true;
}

bool fit_run(struct sample_spool *logs, double margin, struct fit *fit, struct error *error)
{
    if (!logs->reported || logs->tick_count == logs->trace_count)
        return error_set(error, "nothing to fit: no trace has values over two ticks or more");
    struct problem *problem = calloc(1, sizeof *problem);
    struct history_notes notes = {.ends = calloc((size_t)logs->trace_count, sizeof *notes.ends)};
    if (!problem || !notes.ends) {
        free(notes.ends);
        free(problem);
        return error_set(error, "out of memory");
    }
    *fit = (struct fit){0};
    problem->logs = logs;
    problem->spec = logs->spec;
    problem->motion.model = logs->spec;
    problem->curved = dynamics_curved_variables(logs->spec);
    problem->hidden = hidden_variables_find(logs->spec, logs->reported);
    problem->roles = variable_roles_find(logs->spec);
    bool ok = problem_solve(problem, &notes, margin, fit, error);
    free(notes.ends);
    free(problem);
    return ok;
}
