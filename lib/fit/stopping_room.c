/*
 * The monitor takes the state bounds for walls, so a task is lost once the vehicle cannot stop short of one. Within a
 * trace, the rest of the trace shows that it can. After the last tick nothing does, so a stop is simulated from there.
 * It brakes greedily, which is the quickest way for a mass under a force, and otherwise takes more room than it needs.
 */
#include "lib/fit/fit_internal.h"

static const double AT_REST = 1e-3; /* as a share of a rate's largest value */

enum {
    STOP_TICKS = 20000 /* how much longer than its trace a stop is simulated for, before it counts as endless */
};

struct stop {
    double point[MAX_VARIABLES];       /* the state now, and the last inputs */
    struct interval shift[MAX_STATES]; /* how far each state has been from its start */
    uint32_t exhausted[2];             /* the variables of which the last step wanted more than that end allows */
};

/* The states that must come to zero for the vehicle to stand still, and that the config lets do so. */
static uint32_t rates_to_stop(const struct problem *problem)
{
    uint32_t rates = 0;
    for (int i = 0; i < problem->spec->state_count; i++)
        rates |= (uint32_t)(problem->spec->states[i].low <= 0 && problem->spec->states[i].high >= 0) << i;
    return rates & ~problem->roles.kept;
}

/* Sets each input in turn to the value that brings the next rates nearest to zero, by least squares. */
static bool inputs_brake(struct stop *stop, const struct problem *problem, const struct bounds *bounds, uint32_t rates)
{
    const struct model_spec *spec = problem->spec;
    struct tangent tangent;
    if (!tangent_at(spec, stop->point, problem->unit, &tangent))
        return false;
    stop->exhausted[END_LOW] = stop->exhausted[END_HIGH] = 0;
    for (int v = MAX_STATES; v < MAX_STATES + spec->input_count; v++) {
        double pull = 0, weight = 0;
        for (uint32_t rest = rates; rest; rest &= rest - 1) {
            int i = __builtin_ctz(rest);
            double slope = tangent.slope[i][v] / problem->unit[i];
            pull += slope * tangent.next[i] / problem->unit[i];
            weight += slope * slope;
        }
        double wanted = weight > 0 ? stop->point[v] - pull / weight : 0;
        double value = clamp(wanted, bounds->of[v].low, bounds->of[v].high);
        if (weight > 0 && value != wanted)
            stop->exhausted[wanted > value ? END_HIGH : END_LOW] |= 1U << v;
        for (int i = 0; i < spec->state_count; i++)
            tangent.next[i] += tangent.slope[i][v] * (value - stop->point[v]);
        stop->point[v] = value;
    }
    return true;
}

/* Holds the rates within their bounds. A speed at its limit needs no more range, but an acceleration does. */
static void rates_clamp(struct stop *stop, const struct problem *problem, const struct bounds *bounds)
{
    for (int i = 0; i < problem->spec->state_count; i++) {
        if (problem->roles.kept >> i & 1)
            continue;
        double value = clamp(stop->point[i], bounds->of[i].low, bounds->of[i].high);
        if (value != stop->point[i] && !(problem->roles.speeds >> i & 1))
            stop->exhausted[stop->point[i] > value ? END_HIGH : END_LOW] |= 1U << i;
        stop->point[i] = value;
    }
}

/*
 * Starts with every rate at one end of what the last sample allows. Returns whether the vehicle comes to rest within
 * `ticks`, and stays at rest for one more.
 */
static bool stop_simulate(struct stop *stop, const struct problem *problem, const struct bounds *bounds,
                          const struct trace_end *last, enum end end, int64_t ticks)
{
    const struct model_spec *spec = problem->spec;
    uint32_t rates = rates_to_stop(problem);
    double start[MAX_STATES];
    *stop = (struct stop){0};
    for (int i = 0; i < spec->state_count; i++)
        stop->point[i] = interval_end(last->state[i], end);
    rates_clamp(stop, problem, bounds);
    memcpy(start, stop->point, sizeof start);
    bool rested = false;
    for (int64_t tick = 0; rates && tick <= ticks && inputs_brake(stop, problem, bounds, rates); tick++) {
        dynamics_simulate(spec, stop->point, stop->point + MAX_STATES, stop->point);
        bool rests = true;
        for (int i = 0; i < spec->state_count; i++) {
            if (!isfinite(stop->point[i]))
                return false;
            stop->shift[i].low = lesser(stop->shift[i].low, stop->point[i] - start[i]);
            stop->shift[i].high = greater(stop->shift[i].high, stop->point[i] - start[i]);
            rests = rests && (!(rates >> i & 1) || fabs(stop->point[i]) <= AT_REST * interval_magnitude(bounds->of[i]));
        }
        rates_clamp(stop, problem, bounds);
        if (rested && rests && !(stop->exhausted[END_LOW] | stop->exhausted[END_HIGH]))
            return true;
        rested = rests;
    }
    return rates == 0;
}

/* Gives the ends that the stop ran out of their configured values. Returns whether that moved any. */
static bool exhausted_restore(const struct stop *stop, const struct problem *problem, struct trace_tick moment,
                              struct bounds *bounds, struct fit *fit)
{
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(problem->spec, box);
    bool moved = false;
    for (enum end end = END_LOW; end <= END_HIGH; end++) {
        for (uint32_t rest = stop->exhausted[end]; rest; rest &= rest - 1) {
            int v = __builtin_ctz(rest);
            if (bounds_stretch(bounds, problem, v, end, interval_end(box[v], end), moment))
                moved = fit->quantities[v].is_configured_brake[end] = true;
        }
    }
    return moved;
}

/* A stop that takes longer than the whole trace shows only that the trace never braked in earnest. */
void brakes_restore(const struct problem *problem, const struct trace_end *last, struct bounds *bounds, struct fit *fit)
{
    struct stop stop;
    for (enum end start = END_LOW; start <= END_HIGH; start++)
        while (!stop_simulate(&stop, problem, bounds, last, start, last->moment.tick + 1))
            if (!exhausted_restore(&stop, problem, last->moment, bounds, fit))
                break;
}

void stopping_room_add(const struct problem *problem, const struct trace_end *last, struct bounds *bounds,
                       struct fit *fit)
{
    for (enum end start = END_LOW; start <= END_HIGH; start++) {
        struct stop stop;
        if (!stop_simulate(&stop, problem, bounds, last, start, last->moment.tick + STOP_TICKS))
            continue;
        for (uint32_t rest = problem->roles.kept; rest; rest &= rest - 1) {
            int i = __builtin_ctz(rest);
            for (enum end end = END_LOW; end <= END_HIGH; end++) {
                double furthest = interval_end(last->state[i], end) + interval_end(stop.shift[i], end);
                if (bounds_stretch(bounds, problem, i, end, furthest, last->moment))
                    fit->quantities[i].is_room_to_stop[end] = true;
            }
        }
    }
}
