/* Recognises an axis in a model's equations, and works out what it can surely do. */
#include "lib/motion/axis.h"

/* With drag, the top speed is where the acceleration has fallen to this share of that from rest. */
#define LEAST_ACCELERATION_SHARE 0.15

enum {
    SPEED_SLICES = 64
};

/* Adds an input that changes the next speed by `effect` for each of its units. */
static void axis_add_input(const struct model_spec *spec, struct axis *axis, int input, double effect)
{
    struct interval range = {spec->inputs[input].low, spec->inputs[input].high};
    axis->inputs |= 1U << input;
    axis->extreme_inputs[effect < 0][input] = range.low;
    axis->extreme_inputs[effect >= 0][input] = range.high;
    axis->push = interval_sum(axis->push, interval_times(range, effect));
}

static void axis_add_inputs(const struct model_spec *spec, struct axis *axis, const struct affine_rate *rate,
                            double factor)
{
    for (int j = 0; j < spec->input_count; j++)
        if (rate->slope[MAX_STATES + j] != 0)
            axis_add_input(spec, axis, j, factor * rate->slope[MAX_STATES + j]);
}

bool axis_find_direct(const struct model_spec *spec, int position, const struct affine_rate *travel, struct axis *axis)
{
    *axis = (struct axis){position, -1, .gain = 1, .is_affine = true, .push = interval_of(travel->constant)};
    axis_add_inputs(spec, axis, travel, 1);
    axis->speeds = axis->push;
    for (int i = 0; i < spec->state_count; i++)
        if (travel->slope[i] != 0)
            return false;
    return true;
}

/*
 * The inputs may move the position only in proportion to their effect on the velocity. A tick's travel is then a fixed
 * mix of its first and last velocity, whatever the inputs were.
 */
static bool affine_axis_fill(const struct model_spec *spec, const struct affine_rate *travel,
                             const struct affine_rate *change, struct axis *axis)
{
    double drag = change->slope[axis->velocity], of_last = NAN;
    for (int v = MAX_STATES; v < MAX_VARIABLES; v++) {
        if (travel->slope[v] == 0 && change->slope[v] == 0)
            continue;
        double ratio = travel->slope[v] / change->slope[v];
        if (!isfinite(ratio) || fabs(ratio - of_last) > ROUNDING * fabs(ratio) || (spec->continuous && ratio != 0))
            return false;
        of_last = ratio;
    }
    axis->is_affine = true;
    axis->keep = spec->continuous ? exp(drag) : 1 + drag;
    double of_first = travel->slope[axis->velocity] - of_last * axis->keep;
    axis->gain = of_first + of_last;
    axis->still = (of_last * change->constant - travel->constant) / axis->gain;
    axis->lag = of_first / axis->gain;
    double factor = axis->gain;
    if (spec->continuous) {
        axis->lag = fabs(drag) < TOLERANCE ? 0.5 : -1 / expm1(-drag) - 1 / drag;
        factor *= drag != 0 ? expm1(drag) / drag : 1;
    }
    axis->push = interval_of(factor * (drag * axis->still + change->constant));
    axis_add_inputs(spec, axis, change, factor);
    return axis->keep >= 0 && axis->keep <= 1 && axis->lag > -ROUNDING && axis->lag < 1 + ROUNDING;
}

/* The extremes of each input are told apart at one point. axis_sure_change() proves what they do everywhere else. */
static void curved_axis_fill(const struct model_spec *spec, const struct affine_rate *travel, struct axis *axis)
{
    axis->gain = travel->slope[axis->velocity];
    axis->still = -travel->constant / axis->gain;
    axis->lag = 1;
    double states[MAX_STATES] = {0}, inputs[MAX_INPUTS] = {0};
    states[axis->velocity] = interval_middle(state_range(spec, axis->velocity));
    for (int j = 0; j < spec->input_count; j++)
        inputs[j] = (spec->inputs[j].low + spec->inputs[j].high) / 2;
    double usual = rate_at(spec, axis->velocity, states, inputs);
    for (uint32_t rest = rate_variables(spec, axis->velocity) >> MAX_STATES; rest; rest &= rest - 1) {
        int j = __builtin_ctz(rest);
        double middle = inputs[j];
        inputs[j] = spec->inputs[j].high;
        axis_add_input(spec, axis, j, axis->gain * (rate_at(spec, axis->velocity, states, inputs) - usual));
        inputs[j] = middle;
    }
}

bool axis_find_inertial(const struct model_spec *spec, int position, const struct affine_rate *travel,
                        struct axis *axis)
{
    uint32_t states = 0;
    for (int i = 0; i < spec->state_count; i++)
        states |= (uint32_t)(travel->slope[i] != 0) << i;
    if (__builtin_popcount(states) != 1)
        return false;
    int velocity = __builtin_ctz(states);
    uint32_t variables = rate_variables(spec, velocity);
    if (velocity == position || spec->wraps[velocity] || variables & STATE_BITS & ~states || !(variables >> MAX_STATES))
        return false;
    *axis = (struct axis){position, velocity, .gain = 1};
    struct affine_rate change;
    if (rate_as_affine(spec, velocity, &change))
        return affine_axis_fill(spec, travel, &change, axis);
    /* A move that must end on an exact position needs an affine axis. Travel along a heading does not. */
    if (position < 0)
        curved_axis_fill(spec, travel, axis);
    return position < 0;
}

double axis_sure_change(const struct model_spec *spec, const struct axis *axis, struct interval speeds, int way)
{
    struct interval change =
        interval_sum(interval_times(speeds, axis->keep - 1), interval_of(way ? axis->push.high : axis->push.low));
    int slices = axis->is_affine ? 0 : SPEED_SLICES;
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(spec, box);
    for (uint32_t rest = axis->inputs; rest; rest &= rest - 1)
        box[MAX_STATES + __builtin_ctz(rest)] = interval_of(axis->extreme_inputs[way][__builtin_ctz(rest)]);
    for (int s = 0; s < slices; s++) {
        double width = interval_width(speeds) / slices, low = speeds.low + s * width;
        box[axis->velocity] = axis_velocities(axis, (struct interval){low, low + width});
        struct interval part = interval_times(rate_range(spec, axis->velocity, box), axis->gain);
        change = s ? interval_hull(change, part) : part;
    }
    return way ? change.low : -change.high;
}

void axis_limit(const struct model_spec *spec, struct axis *axis, const struct state_box *limits)
{
    axis->speeds = axis->velocity < 0 ? axis->speeds : axis_speeds(axis, limits);
    /* A limit that was meant to be 0 comes from the pieces of a region slightly off it. */
    double rounding = TOLERANCE * interval_width(axis->speeds);
    axis->speeds.low = fabs(axis->speeds.low) < rounding ? 0 : axis->speeds.low;
    axis->speeds.high = fabs(axis->speeds.high) < rounding ? 0 : axis->speeds.high;
    struct interval slowest = interval_clamped(interval_of(0), axis->speeds);
    for (int way = 0; way < 2; way++) {
        double limit = way ? greater(0, axis->speeds.high) : lesser(0, axis->speeds.low);
        axis->top[way] = fabs(limit);
        axis->acceleration[way] = axis->braking[way] = INFINITY;
        if (axis->velocity < 0)
            continue;
        axis->braking[way] = greater(0, axis_sure_change(spec, axis, interval_hull(slowest, interval_of(limit)), !way));
        double least = LEAST_ACCELERATION_SHARE * axis_sure_change(spec, axis, slowest, way);
        for (int s = SPEED_SLICES; s >= 0; s--) {
            double top = slowest.low + (limit - slowest.low) * s / SPEED_SLICES;
            axis->acceleration[way] = axis_sure_change(spec, axis, interval_hull(slowest, interval_of(top)), way);
            axis->top[way] = axis->acceleration[way] > 0 && limit != 0 ? fabs(top) : 0;
            if (axis->acceleration[way] >= least)
                break;
        }
    }
}

void axis_set_inputs(const struct axis *axis, double push, double *inputs)
{
    struct interval range = axis->velocity < 0 ? axis->speeds : axis->push;
    double share = range.high > range.low ? clamp((push - range.low) / interval_width(range), 0, 1) : 0;
    for (uint32_t rest = axis->inputs; rest; rest &= rest - 1) {
        int j = __builtin_ctz(rest);
        inputs[j] = (1 - share) * axis->extreme_inputs[0][j] + share * axis->extreme_inputs[1][j];
    }
}

bool axis_can_rest(const struct axis *axis)
{
    if (axis->speeds.low > 0 || axis->speeds.high < 0)
        return false;
    double least = ROUNDING * interval_width(axis->speeds);
    return axis->velocity < 0 || ((axis->speeds.low == 0 || axis->braking[0] > least) && axis->acceleration[0] >= 0 &&
                                  (axis->speeds.high == 0 || axis->braking[1] > least) && axis->acceleration[1] >= 0);
}
