/*
 * The form of the equations is found by evaluating them, so it does not matter how they are written: with degrees or
 * radians, from north or from east, with wheel speeds or a steering angle. A form is guessed from a few points, and
 * then tested at many.
 */
#include "lib/motion/heading.h"

#include "lib/base/random.h"

#define PROBE_TOLERANCE 1e-9

enum {
    PROBES = 200,
    BISECTIONS = 60,
};

/* A value for each variable of the model. */
struct probe {
    double values[MAX_VARIABLES];
};

static struct probe probe_neutral(const struct model_spec *spec)
{
    struct probe probe = {0};
    for (int j = 0; j < spec->input_count; j++)
        probe.values[MAX_STATES + j] = input_neutral(spec, j);
    return probe;
}

static double probe_rate(const struct model_spec *spec, int state, const struct probe *probe)
{
    return rate_at(spec, state, probe->values, probe->values + MAX_STATES);
}

static void probe_displacement(const struct model_spec *spec, const struct heading_motion *motion,
                               const struct probe *probe, double *displacement)
{
    for (int k = 0; k < 2; k++)
        displacement[k] = probe_rate(spec, motion->position[k], probe) - motion->current[k];
}

/* Guesses the current, the course and the speed, which is affine in the variables of the mask, from one unit of each.
 */
static void course_guess(const struct model_spec *spec, uint32_t variables, struct heading_motion *motion,
                         struct affine_rate *speed)
{
    double turn = interval_width(state_range(spec, motion->angle)), at[2];
    struct probe still = probe_neutral(spec);
    for (uint32_t rest = variables; rest; rest &= rest - 1)
        still.values[__builtin_ctz(rest)] = 0;
    /* What is left of the rates at opposite headings is the current. */
    struct probe reversed = still;
    reversed.values[motion->angle] = turn / 2;
    double ahead[2], back[2];
    probe_displacement(spec, motion, &still, ahead);
    probe_displacement(spec, motion, &reversed, back);
    for (int k = 0; k < 2; k++) {
        bool is_rounding = fabs(ahead[k] + back[k]) < PROBE_TOLERANCE * hypot(ahead[0], ahead[1]);
        motion->current[k] = is_rounding ? 0 : (ahead[k] + back[k]) / 2;
        motion->wind[k] = interval_of(motion->current[k]);
    }
    struct probe moving = still;
    probe_displacement(spec, motion, &moving, at);
    if (hypot(at[0], at[1]) == 0 && variables)
        moving.values[__builtin_ctz(variables)] = 1;
    probe_displacement(spec, motion, &moving, at);
    motion->offset = atan2(at[1], at[0]);
    double forwards[2] = {cos(motion->offset), sin(motion->offset)};
    moving.values[motion->angle] = turn / 4;
    probe_displacement(spec, motion, &moving, at);
    motion->scale = copysign(2 * M_PI / turn, at[1] * forwards[0] - at[0] * forwards[1]);
    probe_displacement(spec, motion, &still, at);
    speed->constant = dot(at, forwards, 2);
    for (uint32_t rest = variables; rest; rest &= rest - 1) {
        struct probe probe = still;
        probe.values[__builtin_ctz(rest)] = 1;
        probe_displacement(spec, motion, &probe, at);
        speed->slope[__builtin_ctz(rest)] = dot(at, forwards, 2) - speed->constant;
    }
}

static bool course_holds(const struct model_spec *spec, uint32_t variables, const struct heading_motion *motion,
                         const struct affine_rate *speed)
{
    struct interval bounds[MAX_VARIABLES];
    dynamics_bounds(spec, bounds);
    double top = fabs(speed->constant);
    for (int v = 0; v < MAX_VARIABLES; v++)
        top += fabs(speed->slope[v]) * interval_magnitude(bounds[v]);
    struct random random = {1};
    for (int n = 0; n < PROBES; n++) {
        struct probe probe = probe_neutral(spec);
        for (uint32_t rest = variables | 1U << motion->angle; rest; rest &= rest - 1)
            probe.values[__builtin_ctz(rest)] =
                random_real(&random, bounds[__builtin_ctz(rest)].low, bounds[__builtin_ctz(rest)].high);
        double at[2], along = speed->constant + dot(speed->slope, probe.values, MAX_VARIABLES);
        double course = motion->scale * probe.values[motion->angle] + motion->offset;
        probe_displacement(spec, motion, &probe, at);
        if (!(hypot(at[0] - along * cos(course), at[1] - along * sin(course)) < PROBE_TOLERANCE * top))
            return false;
    }
    return true;
}

/* Inputs that are merely added to a position's rate stand for wind or current. */
static void wind_find(const struct model_spec *spec, uint32_t inputs, struct heading_motion *motion)
{
    for (uint32_t rest = inputs; rest; rest &= rest - 1) {
        int j = __builtin_ctz(rest);
        struct probe neutral = probe_neutral(spec), low = neutral, high = neutral;
        low.values[MAX_STATES + j] = spec->inputs[j].low;
        high.values[MAX_STATES + j] = spec->inputs[j].high;
        for (int k = 0; k < 2; k++) {
            double usual = probe_rate(spec, motion->position[k], &neutral);
            motion->wind[k] = interval_sum(
                motion->wind[k], interval_hull(interval_of(probe_rate(spec, motion->position[k], &low) - usual),
                                               interval_of(probe_rate(spec, motion->position[k], &high) - usual)));
        }
    }
}

static bool path_find(const struct model_spec *spec, struct heading_motion *motion, struct affine_rate *speed)
{
    uint32_t variables = 0, curved = 0;
    int count = 0;
    for (int i = 0; i < model_count_modelled(spec) && count < 2; i++) {
        if (i == motion->angle || !(rate_variables(spec, i) >> motion->angle & 1))
            continue;
        if (!rate_is_smooth(spec, i) || spec->wraps[i])
            return false;
        motion->position[count++] = i;
        variables |= rate_variables(spec, i);
        curved |= expr_curved_variables(spec->dynamics[i]);
    }
    uint32_t of_speed = variables & curved & ~(1U << motion->angle), added = variables & ~curved;
    if (count < 2 || added & STATE_BITS)
        return false;
    course_guess(spec, of_speed, motion, speed);
    wind_find(spec, added >> MAX_STATES, motion);
    motion->inputs = added >> MAX_STATES;
    if (!course_holds(spec, of_speed, motion, speed))
        return false;
    if (of_speed & STATE_BITS ? of_speed >> MAX_STATES || !axis_find_inertial(spec, -1, speed, &motion->path)
                              : !axis_find_direct(spec, -1, speed, &motion->path))
        return false;
    return !(motion->path.inputs & motion->inputs);
}

/*
 * Two inputs, such as the speeds of two wheels, each both move and turn the vehicle. Confines the axis to the mix of
 * them that leaves the other one at rest.
 */
static void axis_confine(const struct model_spec *spec, struct axis *axis, const struct affine_rate *own,
                         const struct affine_rate *other)
{
    int inputs[2] = {__builtin_ctz(axis->inputs), 31 - __builtin_clz(axis->inputs)};
    double mix[2] = {other->slope[MAX_STATES + inputs[1]], -other->slope[MAX_STATES + inputs[0]]};
    double effect = mix[0] * own->slope[MAX_STATES + inputs[0]] + mix[1] * own->slope[MAX_STATES + inputs[1]];
    struct interval speeds = {-INFINITY, INFINITY};
    for (int k = 0; k < 2; k++) {
        const struct variable *input = &spec->inputs[inputs[k]];
        speeds = interval_common(speeds, interval_times((struct interval){input->low, input->high}, effect / mix[k]));
    }
    axis->speeds = speeds;
    for (int k = 0; k < 2; k++) {
        axis->extreme_inputs[0][inputs[k]] = speeds.low * mix[k] / effect;
        axis->extreme_inputs[1][inputs[k]] = speeds.high * mix[k] / effect;
    }
}

static bool turn_axis_find(const struct model_spec *spec, const struct affine_rate *speed,
                           struct heading_motion *motion)
{
    struct affine_rate rate;
    struct axis *turn = &motion->turn, *path = &motion->path;
    if (!rate_as_affine(spec, motion->angle, &rate) ||
        !(axis_find_direct(spec, motion->angle, &rate, turn) || axis_find_inertial(spec, motion->angle, &rate, turn)) ||
        turn->inputs & motion->inputs || (turn->velocity >= 0 && turn->velocity == path->velocity))
        return false;
    if (!(turn->inputs & path->inputs))
        return true;
    if (turn->inputs != path->inputs || __builtin_popcount(turn->inputs) != 2 || turn->velocity >= 0 ||
        path->velocity >= 0 || rate.constant != 0 || speed->constant != 0)
        return false;
    struct axis confined[2] = {*path, *turn};
    axis_confine(spec, &confined[0], speed, &rate);
    axis_confine(spec, &confined[1], &rate, speed);
    if (!(interval_width(confined[0].speeds) > 0 && interval_width(confined[1].speeds) > 0))
        return false;
    *path = confined[0];
    *turn = confined[1];
    return true;
}

/* The change of course in a tick at this speed, with the steering inputs at `share` of the way to `steering`. */
static double turn_rate(const struct model_spec *spec, const struct heading_motion *motion, double speed,
                        const double *steering, double share)
{
    struct probe probe = probe_neutral(spec);
    double *inputs = probe.values + MAX_STATES;
    const struct axis *path = &motion->path;
    if (path->velocity >= 0)
        probe.values[path->velocity] = axis_velocities(path, interval_of(speed)).low;
    else
        axis_set_inputs(path, speed, inputs);
    for (int j = 0; j < spec->input_count; j++)
        inputs[j] += motion->steering_inputs >> j & 1 ? share * (steering[j] - inputs[j]) : 0;
    return motion->scale * probe_rate(spec, motion->angle, &probe);
}

double heading_turn_radius(const struct model_spec *spec, const struct heading_motion *motion, double speed)
{
    return motion->fixed_radius > 0 ? motion->fixed_radius
                                    : speed / turn_rate(spec, motion, speed, motion->full_turn[1], 1);
}

/* Sets each steering input to the end that turns each way, and then eases the tighter turn to match the other. */
static void full_turns_find(const struct model_spec *spec, struct heading_motion *motion, double speed)
{
    struct probe neutral = probe_neutral(spec);
    for (uint32_t rest = motion->steering_inputs; rest; rest &= rest - 1) {
        int j = __builtin_ctz(rest);
        struct probe alone = neutral;
        alone.values[MAX_STATES + j] = spec->inputs[j].high;
        bool high_is_left = turn_rate(spec, motion, speed, alone.values + MAX_STATES, 1) > 0;
        motion->full_turn[high_is_left][j] = spec->inputs[j].high;
        motion->full_turn[!high_is_left][j] = spec->inputs[j].low;
    }
    double right = -turn_rate(spec, motion, speed, motion->full_turn[0], 1);
    double left = turn_rate(spec, motion, speed, motion->full_turn[1], 1);
    double *tighter = motion->full_turn[left > right];
    struct interval share = {0, 1};
    for (int n = 0; n < BISECTIONS; n++) {
        bool is_too_tight = fabs(turn_rate(spec, motion, speed, tighter, interval_middle(share))) > lesser(left, right);
        *(is_too_tight ? &share.high : &share.low) = interval_middle(share);
    }
    for (int j = 0; j < spec->input_count; j++)
        tighter[j] = input_neutral(spec, j) + share.high * (tighter[j] - input_neutral(spec, j));
}

static bool steering_find(const struct model_spec *spec, struct heading_motion *motion)
{
    const struct axis *path = &motion->path;
    uint32_t of_speed = path->velocity < 0 ? path->inputs << MAX_STATES : 1U << path->velocity;
    uint32_t others = rate_variables(spec, motion->angle) & ~of_speed;
    struct state_box bounds = box_of_bounds(spec);
    struct interval speeds = path->velocity < 0 ? path->push : axis_speeds(path, &bounds);
    motion->steering_inputs = others >> MAX_STATES;
    if (!others || others & STATE_BITS || motion->steering_inputs & (path->inputs | motion->inputs) ||
        speeds.high <= 0 || !rate_is_smooth(spec, motion->angle))
        return false;
    full_turns_find(spec, motion, speeds.high);
    speeds.low = greater(speeds.low, TOLERANCE * speeds.high);
    bool grows = false, shrinks = false;
    double last = NAN;
    for (int n = 0; n <= PROBES; n++) {
        double speed = speeds.low + interval_width(speeds) * n / PROBES;
        double left = turn_rate(spec, motion, speed, motion->full_turn[1], 1), radius = speed / left;
        double error = fabs(left + turn_rate(spec, motion, speed, motion->full_turn[0], 1)) +
                       fabs(turn_rate(spec, motion, speed, motion->full_turn[1], 0));
        if (!(error < PROBE_TOLERANCE * left))
            return false;
        grows = grows || radius > last * (1 + PROBE_TOLERANCE);
        shrinks = shrinks || radius < last * (1 - PROBE_TOLERANCE);
        last = radius;
    }
    motion->fixed_radius = grows || shrinks ? 0 : last;
    return !(grows && shrinks);
}

bool heading_find(const struct model_spec *spec, int angle, struct heading_motion *motion)
{
    *motion = (struct heading_motion){.angle = angle};
    struct affine_rate speed = {0};
    if (!path_find(spec, motion, &speed))
        return false;
    motion->steers = steering_find(spec, motion);
    motion->has_turn_axis = turn_axis_find(spec, &speed, motion);
    motion->states = 1U << angle | 1U << motion->position[0] | 1U << motion->position[1];
    motion->states |= motion->path.velocity >= 0 ? 1U << motion->path.velocity : 0;
    motion->states |= motion->has_turn_axis && motion->turn.velocity >= 0 ? 1U << motion->turn.velocity : 0;
    motion->inputs |= motion->path.inputs | (motion->has_turn_axis ? motion->turn.inputs : motion->steering_inputs);
    return motion->steers || motion->has_turn_axis;
}

struct interval course_displacement(struct interval distances, struct interval courses, int which)
{
    struct interval share = interval_width(courses) >= 2 * M_PI
                                ? (struct interval){-1, 1}
                                : interval_apply(which ? EXPR_SIN : EXPR_COS, courses, courses);
    return interval_hull(interval_times(share, distances.low), interval_times(share, distances.high));
}
