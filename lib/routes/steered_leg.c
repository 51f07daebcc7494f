/*
 * A steered leg is worked out for the middle pose, as an arc and its tangent through the waypoint. Any other pose, when
 * it has turned to the same course, is within a margin of that arc: its distance from the middle, plus the radius times
 * its difference in course, plus the difference in radius times the angle turned. Inputs are held for whole ticks, so
 * the last tick of a turn is gentler, and by continuity some input ends it aimed exactly at the waypoint.
 *
 * In a current the same holds in the frame of the water, where the waypoint moves upstream until it is reached.
 */
#include "lib/routes/steered_leg.h"

/* In radians. The margins above hold for small angles: half the first plus the second must stay below 1. */
#define WIDEST_SPREAD 0.7
#define WIDEST_AIM 0.45
#define WIDEST_AIM_FROM_ANY_COURSE 1.0
#define MOST_TURN_IN_A_TICK 1.5

enum {
    INTERCEPT_ROUNDS = 4
};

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
    /* A gentler last tick swings wide by an eighth of its length times its angle. A discrete model turns a tick late.
     */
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
                            bool is_goal, double *leg_speed)
{
    const struct heading_motion *heading = &travel->motion->heading;
    double room = straight - turning->longest_tick, speed = *leg_speed = travel->cruise;
    double to_gain = speed - turning->speeds.low, to_lose = turning->speeds.high - speed;
    /* Later legs count on the cruising speed, or on a lower one with the same path. */
    double settling = greater(to_gain > 0 && (heading->fixed_radius == 0 || heading_current_speed(heading) > 0)
                                  ? to_gain / travel->acceleration
                                  : 0,
                              to_lose > 0 ? to_lose / travel->slowing : 0);
    if (!(room >= ceil(settling) * turning->longest_tick))
        return INFINITY;
    double ticks = turning->backing_ticks + 1;
    if (is_goal && travel->goal_speed > 0) {
        /* A vehicle with no room to slow from its cruising speed keeps to the speed that it has. */
        if (travel_slowing_length(travel, turning->longest_tick) > room)
            speed = *leg_speed = clamp(turning->speeds.high, travel->goal_speed, travel->cruise);
        double slowing_length = travel_slowing_length(travel, greater(speed, turning->speeds.high));
        if (slowing_length > room)
            return INFINITY;
        to_gain = speed - turning->speeds.low;
        ticks += slowing_length * (1 / travel->goal_speed - 1 / speed);
    } else if (is_goal && travel->stops_at_goals) {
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
                                  turning->radii.high * (M_PI + leg.spread) + length + reach, is_goal, &leg.speed);
    return leg;
}

/* The path of the middle pose. */
struct arc_and_tangent {
    double centre[2], radius, angle; /* the angle is not signed */
    double course, tangent;          /* the tangent's length is NAN if the point is within the circle */
    double ticks;                    /* at cruising speed */
    double aim_ticks;                /* the tangent leads to where the waypoint is in the water after these */
};

/* `side` is 1 for a turn to the left, and -1 for one to the right. */
static struct arc_and_tangent path_find(const struct travel *travel, const struct pose *from, double radius,
                                        const double *to, double side)
{
    const struct heading_motion *heading = &travel->motion->heading;
    struct arc_and_tangent path = {
        {from->centre[0] - side * radius * sin(from->course), from->centre[1] + side * radius * cos(from->course)},
        radius,
        .ticks = 0};
    for (int round = heading_current_speed(heading) > 0 ? INTERCEPT_ROUNDS : 1; round > 0; round--) {
        path.aim_ticks = path.ticks;
        double along[2];
        for (int k = 0; k < 2; k++)
            along[k] = to[k] - heading->current[k] * path.aim_ticks - path.centre[k];
        path.tangent = sqrt(dot(along, along, 2) - radius * radius);
        path.course = atan2(along[1] * path.tangent + side * along[0] * radius,
                            along[0] * path.tangent - side * along[1] * radius);
        path.angle = M_PI + remainder(side * (path.course - from->course) - M_PI, 2 * M_PI);
        path.ticks = (radius * path.angle + path.tangent) / travel->cruise;
    }
    return path;
}

/* The most by which any pose's ticks to the waypoint, or to the end of its turn, differ from those of the path. */
static double ticks_spread(const struct travel *travel, const struct turning *turning, const struct pose *from,
                           const struct arc_and_tangent *path, double margin)
{
    double to_gain = greater(0, travel->cruise - turning->speeds.low),
           to_lose = greater(0, turning->speeds.high - travel->cruise);
    double length = (turning->radii.high - path->radius) * path->angle +
                    turning->radii.high * (from->spread + 2 * WIDEST_AIM) + 2 * margin +
                    greater(to_gain * to_gain / (2 * travel->acceleration) + to_gain,
                            to_lose > 0 ? to_lose * to_lose / (2 * travel->slowing) + to_lose : 0);
    /* Each further tick moves the waypoint on, which may call for more. */
    return (length / travel->cruise + turning->backing_ticks + fabs(path->ticks - path->aim_ticks)) /
           (1 - heading_current_speed(&travel->motion->heading) / travel->cruise);
}

static struct leg leg_turning(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                              const struct turning *turning, const double *to, bool is_goal, double side)
{
    const struct heading_motion *heading = &travel->motion->heading;
    struct arc_and_tangent path = path_find(travel, from, interval_middle(turning->radii), to, side);
    double widest = turning->radii.high, current = heading_current_speed(heading);
    double margin =
        turning->margin + widest * from->spread + (widest - path.radius) * (path.angle + from->spread + WIDEST_AIM);
    double late = current > 0 ? ticks_spread(travel, turning, from, &path, margin) : 0;
    margin += current * late;
    struct leg leg = {INFINITY, path.course, asin((margin + widest * WIDEST_AIM * WIDEST_AIM / 2) / path.tangent),
                      side * path.angle, 0};
    if (!(leg.spread <= WIDEST_AIM))
        return leg_none();
    double shift = widest * leg.spread; /* of the end of the turn, along the tangent */
    double ticks =
        steered_ticks(travel, turning, path.tangent - margin - shift,
                      widest * (path.angle + from->spread) + path.tangent + 2 * (margin + shift), is_goal, &leg.speed);
    double straight_ticks = path.aim_ticks - path.radius * path.angle / travel->cruise, turned[2];
    for (int k = 0; k < 2; k++)
        turned[k] =
            to[k] - path.tangent * (k ? sin(leg.course) : cos(leg.course)) - heading->current[k] * straight_ticks;
    margin += shift * leg.spread;
    if (isfinite(ticks) &&
        clearance_holds_line(clearance, turned, margin * path.tangent / (path.tangent - shift) + current * late, to,
                             travel_waypoint_radius(travel, is_goal) + current * late) &&
        clearance_holds_arc(clearance, path.centre, path.radius, from->course - side * M_PI / 2, leg.turn,
                            margin + current * path.radius * path.angle / travel->cruise))
        leg.ticks = greater(ticks, path.aim_ticks + late + 1);
    return leg;
}

struct leg leg_steering(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                        const double *to, bool is_goal)
{
    struct turning turning = turning_find(travel, from);
    struct leg leg = leg_none();
    if (from->spread <= WIDEST_SPREAD) {
        double side =
            copysign(1, (to[1] - from->centre[1]) * cos(from->course) - (to[0] - from->centre[0]) * sin(from->course));
        leg = leg_turning(travel, clearance, from, &turning, to, is_goal, side);
        if (!isfinite(leg.ticks))
            leg = leg_turning(travel, clearance, from, &turning, to, is_goal, -side);
    }
    bool has_current = heading_current_speed(&travel->motion->heading) > 0;
    return isfinite(leg.ticks) || has_current ? leg
                                              : leg_from_any_course(travel, clearance, from, &turning, to, is_goal);
}

static bool pose_can_brake(const struct travel *travel, const struct clearance *clearance, const struct pose *pose)
{
    const struct axis *path = &travel->motion->heading.path;
    if (!heading_can_rest(&travel->motion->heading))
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
    if ((turning.speeds.high > travel->cruise && travel->slowing <= 0) ||
        heading_current_speed(&travel->motion->heading) > 0)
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
