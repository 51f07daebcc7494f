/*
 * A steered leg is worked out for the middle pose, as an arc and its tangent through the waypoint. Any other pose, when
 * it has turned to the same course, is within a margin of that arc: its distance from the middle, plus the radius times
 * its difference in course, plus the difference in radius times the angle turned. Inputs are held for whole ticks, so
 * the last tick of a turn is gentler, and by continuity some input ends it aimed exactly at the waypoint.
 */
#include "lib/routes/leg.h"

/* In radians. The margins above hold for small angles: half the first plus the second must stay below 1. */
#define WIDEST_SPREAD 0.7
#define WIDEST_AIM 0.45
#define WIDEST_AIM_FROM_ANY_COURSE 1.0
#define MOST_TURN_IN_A_TICK 1.5

static const struct leg NO_LEG = {.ticks = INFINITY};

double travel_top_speed(const struct travel *travel)
{
    if (travel->kind == TRAVEL_ON_AXES)
        return interval_magnitude(motion_axis_of(travel->motion, travel->plane[0])->speeds);
    return travel->kind == TRAVEL_STEERING ? travel->cruise : travel->motion->heading.path.top[1];
}

struct pose pose_of_box(const struct travel *travel, const struct state_box *box)
{
    struct pose pose = {0};
    for (int k = 0; k < 2; k++) {
        pose.centre[k] = interval_middle(box->at[travel->plane[k]]);
        pose.half_width[k] = interval_width(box->at[travel->plane[k]]) / 2;
    }
    pose.radius = sqrt(dot(pose.half_width, pose.half_width, 2));
    if (travel->kind == TRAVEL_ON_AXES)
        return pose;
    const struct heading_motion *heading = &travel->motion->heading;
    struct interval courses = heading_courses(heading, box->at[heading->angle]);
    pose.course = interval_middle(courses);
    pose.spread = interval_width(courses) / 2;
    pose.speeds = heading->path.velocity < 0 ? interval_of(travel->cruise)
                                             : interval_clamped(axis_speeds(&heading->path, box), heading->path.speeds);
    return pose;
}

static struct leg leg_on_axes(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                              const double *to)
{
    const struct axis *axes[2] = {motion_axis_of(travel->motion, travel->plane[0]),
                                  motion_axis_of(travel->motion, travel->plane[1])};
    /* An axis that lags more than the other falls behind the straight line by that share of a tick's travel. */
    double behind = fabs(axes[0]->lag - axes[1]->lag) *
                    greater(interval_magnitude(axes[0]->speeds), interval_magnitude(axes[1]->speeds));
    if (!clearance_holds_line(clearance, from->centre, from->radius + behind, to, behind))
        return NO_LEG;
    struct pace pace = {0};
    for (int k = 0; k < 2; k++)
        pace_include(&pace, axes[k], interval_widened(interval_of(to[k] - from->centre[k]), from->half_width[k]));
    /* Every leg takes time, so that no route goes round in circles. */
    return (struct leg){.ticks = greater(1, pace_ticks(pace))};
}

static struct leg leg_pivoting(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                               const double *to)
{
    if (!clearance_holds_line(clearance, from->centre, from->radius, to, 0))
        return NO_LEG;
    const struct heading_motion *heading = &travel->motion->heading;
    double along[2] = {to[0] - from->centre[0], to[1] - from->centre[1]}, length = sqrt(dot(along, along, 2));
    double angle = M_PI;
    if (from->spread < M_PI && length > from->radius)
        angle = lesser(M_PI, fabs(remainder(atan2(along[1], along[0]) - from->course, 2 * M_PI)) + from->spread +
                                 asin(from->radius / length));
    struct pace turn = {0}, run = {0};
    pace_include(&turn, &heading->turn, interval_widened(interval_of(0), angle / fabs(heading->scale)));
    pace_include(&run, &heading->path, interval_of(length + from->radius));
    return (struct leg){.ticks = pace_ticks(turn) + pace_ticks(run)};
}

/* What is known of a steered vehicle's turns while its speed goes from that of a pose to the cruising speed. */
struct turning {
    struct interval speeds, radii;
    double backing_ticks; /* a vehicle that is reversing first brakes to rest */
    double longest_tick;  /* the most that it travels in one */
    double margin;        /* for its position and for inputs being held over whole ticks; INFINITY if it cannot turn */
};

static struct turning turning_find(const struct travel *travel, const struct pose *pose)
{
    const struct heading_motion *heading = &travel->motion->heading;
    struct turning turning = {interval_clamped(pose->speeds, (struct interval){0, INFINITY}), .margin = pose->radius};
    if (pose->speeds.low < 0) {
        struct stop stop = axis_stop(&heading->path, interval_of(pose->speeds.low));
        turning.backing_ticks = stop.ticks;
        turning.margin -= stop.travel.low;
    }
    turning.longest_tick = greater(turning.speeds.high, travel->cruise);
    double slowest = clamp(turning.speeds.low, TOLERANCE * travel->cruise, travel->cruise);
    double when_slow = heading_turn_radius(travel->motion->spec, heading, slowest);
    double when_fast = heading_turn_radius(travel->motion->spec, heading, turning.longest_tick);
    turning.radii = interval_hull(interval_of(when_slow), interval_of(when_fast));
    double most_turn = greater(slowest / when_slow, turning.longest_tick / when_fast);
    /* A gentler last tick swings wide by an eighth of its length times its angle. A discrete model turns a tick late. */
    turning.margin += turning.longest_tick * (most_turn / 4 + !travel->motion->spec->continuous);
    if (!(most_turn <= MOST_TURN_IN_A_TICK) || !isfinite(turning.backing_ticks))
        turning.margin = INFINITY;
    return turning;
}

/* The highest speed from which the vehicle can stop within the distance. */
static double approach_speed(const struct travel *travel, double distance)
{
    /* Braking by b in each tick from speed s takes less than (s + b)^2 / 2b. */
    double braking = travel->motion->heading.path.braking[1];
    return isfinite(braking) ? lesser(travel->cruise, sqrt(2 * braking * distance) - braking) : travel->cruise;
}

/* `straight` is the least length of the leg after its turn, and `length` the most of the whole leg. */
static double steered_ticks(const struct travel *travel, const struct turning *turning, double straight, double length,
                            bool stops, double *leg_speed)
{
    const struct heading_motion *heading = &travel->motion->heading;
    double room = straight - turning->longest_tick, speed = *leg_speed = travel->cruise;
    double to_gain = speed - turning->speeds.low, to_lose = turning->speeds.high - speed;
    /* Later legs count on the cruising speed, or on a lower one with the same radius. */
    double settling = greater(to_gain > 0 && heading->fixed_radius == 0 ? to_gain / travel->acceleration : 0,
                              to_lose > 0 ? to_lose / travel->slowing : 0);
    if (!(room >= ceil(settling) * turning->longest_tick))
        return INFINITY;
    double ticks = turning->backing_ticks + 1;
    if (stops) {
        speed = *leg_speed = approach_speed(travel, room - ceil(settling) * turning->longest_tick);
        if (speed <= 0 || speed < lesser(turning->speeds.high, travel->cruise))
            return INFINITY;
        to_gain = speed - turning->speeds.low;
        ticks += speed / (2 * heading->path.braking[1]) + 2;
    }
    return ticks + length / speed + (to_gain > 0 ? to_gain * to_gain / (2 * travel->acceleration * speed) + 1 : 0);
}

/* Whatever its course, a vehicle has turned towards the waypoint within two radii of its start. */
static struct leg leg_from_any_course(const struct travel *travel, const struct clearance *clearance,
                                      const struct pose *from, const struct turning *turning, const double *to,
                                      bool is_goal)
{
    double along[2] = {to[0] - from->centre[0], to[1] - from->centre[1]}, length = sqrt(dot(along, along, 2));
    double reach = turning->margin + 2 * turning->radii.high;
    struct leg leg = {INFINITY, atan2(along[1], along[0]), asin(reach / length), NAN, 0};
    if (leg.spread <= WIDEST_AIM_FROM_ANY_COURSE &&
        clearance_holds_line(clearance, from->centre, reach, to, travel_waypoint_radius(travel, is_goal)))
        leg.ticks = steered_ticks(travel, turning, length - reach,
                                  turning->radii.high * (M_PI + leg.spread) + length + reach,
                                  is_goal && travel->stops_at_goals, &leg.speed);
    return leg;
}

/* `side` is 1 for a turn to the left, and -1 for one to the right. */
static struct leg leg_turning(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                              const struct turning *turning, const double *to, bool is_goal, double side)
{
    double radius = interval_middle(turning->radii), widest = turning->radii.high;
    double centre[2] = {from->centre[0] - side * radius * sin(from->course),
                        from->centre[1] + side * radius * cos(from->course)};
    double along[2] = {to[0] - centre[0], to[1] - centre[1]};
    double tangent = sqrt(dot(along, along, 2) - radius * radius);
    if (!(tangent * WIDEST_AIM > turning->margin))
        return NO_LEG;
    struct leg leg = {INFINITY, atan2(along[1] * tangent + side * along[0] * radius,
                                      along[0] * tangent - side * along[1] * radius), 0, 0, 0};
    double angle = M_PI + remainder(side * (leg.course - from->course) - M_PI, 2 * M_PI);
    double margin = turning->margin + widest * from->spread + (widest - radius) * (angle + from->spread + WIDEST_AIM);
    leg.turn = side * angle;
    leg.spread = asin((margin + widest * WIDEST_AIM * WIDEST_AIM / 2) / tangent);
    if (!(leg.spread <= WIDEST_AIM))
        return NO_LEG;
    double shift = widest * leg.spread; /* of the end of the turn, along the tangent */
    double ticks = steered_ticks(travel, turning, tangent - margin - shift,
                                 widest * (angle + from->spread) + tangent + 2 * (margin + shift),
                                 is_goal && travel->stops_at_goals, &leg.speed);
    double turned[2] = {to[0] - tangent * cos(leg.course), to[1] - tangent * sin(leg.course)};
    margin += shift * leg.spread;
    if (isfinite(ticks) &&
        clearance_holds_line(clearance, turned, margin * tangent / (tangent - shift), to,
                             travel_waypoint_radius(travel, is_goal)) &&
        clearance_holds_arc(clearance, centre, radius, from->course - side * M_PI / 2, leg.turn, margin))
        leg.ticks = ticks;
    return leg;
}

static struct leg leg_steering(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                               const double *to, bool is_goal)
{
    struct turning turning = turning_find(travel, from);
    struct leg leg = NO_LEG;
    if (from->spread <= WIDEST_SPREAD) {
        double side = copysign(1, (to[1] - from->centre[1]) * cos(from->course) -
                                      (to[0] - from->centre[0]) * sin(from->course));
        leg = leg_turning(travel, clearance, from, &turning, to, is_goal, side);
        if (!isfinite(leg.ticks))
            leg = leg_turning(travel, clearance, from, &turning, to, is_goal, -side);
    }
    return isfinite(leg.ticks) ? leg : leg_from_any_course(travel, clearance, from, &turning, to, is_goal);
}

struct leg leg_find(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                    const double *to, bool is_goal)
{
    return travel->kind == TRAVEL_ON_AXES    ? leg_on_axes(travel, clearance, from, to)
           : travel->kind == TRAVEL_PIVOTING ? leg_pivoting(travel, clearance, from, to)
                                             : leg_steering(travel, clearance, from, to, is_goal);
}

static bool pose_can_brake(const struct travel *travel, const struct clearance *clearance, const struct pose *pose)
{
    const struct axis *path = &travel->motion->heading.path;
    if (!axis_can_rest(path))
        return false;
    struct interval run = interval_hull(axis_stop(path, pose->speeds).travel, interval_of(0));
    for (int end = 0; end < 2; end++) {
        double length = end ? run.high : run.low;
        double to[2] = {pose->centre[0] + length * cos(pose->course), pose->centre[1] + length * sin(pose->course)};
        if (!clearance_holds_line(clearance, pose->centre, pose->radius, to,
                                  pose->radius + fabs(length) * lesser(2, pose->spread)))
            return false;
    }
    return true;
}

enum hold pose_find_hold(const struct travel *travel, const struct clearance *clearance, const struct pose *pose)
{
    if (pose_can_brake(travel, clearance, pose))
        return HOLD_BY_BRAKING;
    struct turning turning = turning_find(travel, pose);
    if (turning.speeds.high > travel->cruise && travel->slowing <= 0)
        return HOLD_NONE;
    /* As the speed changes, the centre of the turn moves no further than its radius changes. */
    double widest = turning.radii.high, reach = turning.margin + widest + interval_width(turning.radii);
    if (clearance_at(clearance, pose->centre) >= turning.margin + 2 * widest)
        return HOLD_BY_CIRCLING_LEFT;
    for (int side = -1; side <= 1; side += 2) {
        double centre[2] = {pose->centre[0] - side * widest * sin(pose->course),
                            pose->centre[1] + side * widest * cos(pose->course)};
        if (clearance_at(clearance, centre) >= reach + interval_width(turning.radii) + widest * pose->spread)
            return side < 0 ? HOLD_BY_CIRCLING_RIGHT : HOLD_BY_CIRCLING_LEFT;
    }
    return HOLD_NONE;
}
