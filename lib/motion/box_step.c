#include "lib/motion/box_step.h"

struct stepper {
    const struct motion *motion;
    const struct state_box *limits, *box;
    struct state_box next;
    struct box_change *change;
};

/* The speeds of an axis in one tick. */
struct tick_speeds {
    struct interval mean, all;
    double most_change; /* within one history */
};

static void inputs_fill(const struct model_spec *spec, struct interval *inputs)
{
    for (int j = 0; j < spec->input_count; j++)
        inputs[j] = (struct interval){spec->inputs[j].low, spec->inputs[j].high};
}

/* The flow of one variable keeps the order of its starts, so each end of the interval is moved on its own. */
static struct interval curved_velocity_next(const struct stepper *stepper, int velocity)
{
    const struct model_spec *spec = stepper->motion->spec;
    struct interval inputs[MAX_INPUTS], now = stepper->box->at[velocity];
    struct state_box box = *stepper->box;
    inputs_fill(spec, inputs);
    if (!spec->continuous)
        return interval_evaluate(spec->dynamics[velocity], box.at, inputs);
    double most = stepper->motion->model->speed[velocity];
    box.at[velocity] = interval_widened(interval_of(now.low), most);
    double fall = interval_evaluate(spec->dynamics[velocity], box.at, inputs).low * spec->step_in_units;
    box.at[velocity] = interval_widened(interval_of(now.high), most);
    double rise = interval_evaluate(spec->dynamics[velocity], box.at, inputs).high * spec->step_in_units;
    return (struct interval){now.low + greater(fall, -most), now.high + lesser(rise, most)};
}

/* A speed that would end beyond its limit is not taken, so it moves the position no further than the limit allows. */
static struct tick_speeds speeds_step(struct stepper *stepper, const struct axis *axis)
{
    int v = axis->velocity;
    if (v < 0)
        return (struct tick_speeds){axis->push, axis->push, 0};
    double disturbance = stepper->motion->spec->disturbance[v];
    struct interval first = axis_speeds(axis, stepper->box);
    struct interval next = axis->is_affine
                               ? axis_velocities(axis, interval_sum(interval_times(first, axis->keep), axis->push))
                               : curved_velocity_next(stepper, v);
    stepper->next.at[v] = interval_clamped(next, interval_widened(stepper->limits->at[v], disturbance));
    struct interval last = axis_speeds(axis, &stepper->next), all = interval_hull(first, last);
    stepper->next.at[v] = interval_widened(next, disturbance);
    struct interval mean = interval_sum(interval_times(first, axis->lag), interval_times(last, 1 - axis->lag));
    return (struct tick_speeds){axis->is_affine ? mean : all, all,
                                lesser(interval_width(all), fabs(axis->gain) * stepper->motion->model->speed[v])};
}

static void state_move(struct stepper *stepper, int state, struct interval by)
{
    stepper->change->of.at[state] = interval_widened(by, stepper->motion->spec->disturbance[state]);
    stepper->next.at[state] = interval_sum(stepper->box->at[state], stepper->change->of.at[state]);
}

static struct interval steered_turn(const struct stepper *stepper, struct interval speeds)
{
    const struct model_spec *spec = stepper->motion->spec;
    const struct heading_motion *heading = &stepper->motion->heading;
    struct interval inputs[MAX_INPUTS];
    struct state_box box = {0};
    inputs_fill(spec, inputs);
    if (heading->path.velocity >= 0)
        box.at[heading->path.velocity] = axis_velocities(&heading->path, speeds);
    /* With the angle at 0, a discrete model's next angle is its change. */
    struct interval turn = interval_evaluate(spec->dynamics[heading->angle], box.at, inputs);
    return interval_clamped(interval_times(turn, spec->continuous ? spec->step_in_units : 1),
                            interval_widened(interval_of(0), stepper->motion->model->speed[heading->angle]));
}

static void heading_step(struct stepper *stepper)
{
    const struct heading_motion *heading = &stepper->motion->heading;
    const struct model_spec *spec = stepper->motion->spec;
    struct tick_speeds path = speeds_step(stepper, &heading->path), turn;
    if (heading->has_turn_axis)
        turn = speeds_step(stepper, &heading->turn);
    else
        turn.mean = turn.all = steered_turn(stepper, path.all);
    state_move(stepper, heading->angle, turn.mean);
    struct interval turned = spec->continuous ? interval_hull(turn.all, interval_of(0)) : interval_of(0);
    struct interval courses = heading_courses(heading, interval_sum(stepper->box->at[heading->angle], turned));
    /* While the speed keeps its sign, the mean speed bounds the travel. */
    struct interval distances = path.all.low >= 0 || path.all.high <= 0 ? path.mean : path.all;
    double top = interval_magnitude(distances), aside[2];
    for (int k = 0; k < 2; k++) {
        int i = heading->position[k];
        state_move(stepper, i, interval_sum(course_displacement(distances, courses, k), heading->wind[k]));
        aside[k] = interval_magnitude(heading->wind[k]) + spec->disturbance[i];
        stepper->change->bulge[i] =
            (path.most_change + interval_magnitude(path.all) * interval_magnitude(turn.all) * fabs(heading->scale)) / 8;
    }
    stepper->change->travel = top + sqrt(dot(aside, aside, 2));
}

int box_step(const struct motion *motion, const struct state_box *limits, struct state_box *box,
             struct box_change *change)
{
    const struct model_spec *spec = motion->spec;
    struct stepper stepper = {motion, limits, box, *limits, change};
    *change = (struct box_change){0};
    if (motion->has_heading)
        heading_step(&stepper);
    for (const struct axis *axis = motion->axes; axis < motion->axes + motion->axis_count; axis++) {
        struct tick_speeds speeds = speeds_step(&stepper, axis);
        state_move(&stepper, axis->position, speeds.mean);
        change->bulge[axis->position] = speeds.most_change / 8;
    }
    for (uint32_t rest = motion->drifting; rest; rest &= rest - 1)
        state_move(&stepper, __builtin_ctz(rest), motion->possible_drift[__builtin_ctz(rest)]);
    for (int i = 0; i < spec->state_count; i++) {
        struct interval next = stepper.next.at[i], range = state_range(spec, i);
        struct interval allowed = interval_widened(limits->at[i], TOLERANCE * interval_width(range));
        if (spec->wraps[i])
            box->at[i] = interval_width(next) < interval_width(range)
                             ? angle_near(spec, i, next, interval_middle(range))
                             : range;
        else if (next.low > allowed.high || next.high < allowed.low)
            return i;
        else
            box->at[i] = interval_clamped(next, limits->at[i]);
    }
    return -1;
}
