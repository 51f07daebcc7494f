#include "lib/motion/moves.h"

/* The speeds are `speed`, then less by `braking` at each tick, and at last 0. */
static double stop_travel(const struct axis *axis, double speed)
{
    double braking = axis->braking[speed > 0], size = fabs(speed);
    if (size == 0)
        return 0;
    double moving_ticks = floor(size / braking);
    return copysign((axis->lag + moving_ticks) * size - braking * moving_ticks * (moving_ticks + 1) / 2, speed);
}

struct stop axis_stop(const struct axis *axis, struct interval speeds)
{
    if (axis->velocity < 0)
        return (struct stop){0};
    speeds = interval_clamped(speeds, axis->speeds);
    struct stop stop = {ceil(greater(speeds.low < 0 ? -speeds.low / axis->braking[0] : 0,
                                     speeds.high > 0 ? speeds.high / axis->braking[1] : 0)),
                        {stop_travel(axis, speeds.low), stop_travel(axis, speeds.high)}};
    /* The lag of a curved axis is only an upper bound, and at a high speed drag alone can brake harder than this. */
    double drag = 1 - axis->keep;
    if (!axis->is_affine || drag * speeds.high > axis->push.high + axis->braking[1] ||
        drag * speeds.low < axis->push.low - axis->braking[0])
        stop.travel = interval_hull(stop.travel, interval_of(0));
    return stop;
}

void pace_include(struct pace *pace, const struct axis *axis, struct interval displacements)
{
    for (int way = 0; way < 2; way++) {
        double length = way ? displacements.high : -displacements.low;
        if (length <= 0)
            continue;
        pace->over_top = greater(pace->over_top, length / axis->top[way]);
        pace->over_acceleration = greater(pace->over_acceleration, length / axis->acceleration[way]);
        pace->over_braking = greater(pace->over_braking, length / axis->braking[way]);
    }
}

/* Round figures often give a whole number of ticks, which rounding errors must not raise for some starts only. */
static double whole_ticks(double ticks)
{
    return ceil(ticks * (1 - ROUNDING));
}

/*
 * In continuous time the speed is a trapezoid or a triangle. With one tick more, the speed at each tick is at least the
 * highest that the continuous profile has in the tick before, so the ticks cover the length.
 */
double pace_ticks(struct pace pace)
{
    double ramps = (pace.over_acceleration + pace.over_braking) / 2;
    if (ramps == 0 || !isfinite(pace.over_top))
        return whole_ticks(pace.over_top);
    bool reaches_top = ramps <= pace.over_top * pace.over_top;
    return whole_ticks(reaches_top ? pace.over_top + ramps / pace.over_top : 2 * sqrt(ramps)) + 1;
}

double pace_speed(struct pace pace, double tick)
{
    if (pace.over_acceleration + pace.over_braking == 0)
        return 1 / pace.over_top;
    return lesser(1 / pace.over_top,
                  lesser(tick / pace.over_acceleration, (pace_ticks(pace) - tick) / pace.over_braking));
}
