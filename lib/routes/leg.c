/* The legs of vehicles that go from rest to rest. Those of steering vehicles are in steered_leg.c. */
#include "lib/routes/leg.h"

#include "lib/routes/steered_leg.h"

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
        return leg_none();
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
        return leg_none();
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

struct leg leg_find(const struct travel *travel, const struct clearance *clearance, const struct pose *from,
                    const double *to, bool is_goal)
{
    return travel->kind == TRAVEL_ON_AXES    ? leg_on_axes(travel, clearance, from, to)
           : travel->kind == TRAVEL_PIVOTING ? leg_pivoting(travel, clearance, from, to)
                                             : leg_steering(travel, clearance, from, to, is_goal);
}
