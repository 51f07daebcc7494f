#include "lib/time_to_go/departure.h"

bool invariants_hold(struct scratch *scratch, const struct mission *mission, uint64_t invariants,
                     const struct state_box *box)
{
    for (; invariants; invariants &= invariants - 1)
        if (mission_membership(scratch, mission, mission->demands.invariants[__builtin_ctzll(invariants)].region, box,
                               SAMPLE_SLACK) != MEMBERSHIP_IN)
            return false;
    return true;
}

double sides_ticks(const struct mission *mission, const struct strategy *strategy, const struct state_box *box,
                   const struct state_box *ranges)
{
    const struct motion *motion = &strategy->motion;
    double ticks = 0;
    for (const struct axis *axis = motion->axes; axis < motion->axes + motion->axis_count; axis++) {
        struct interval at = box->at[axis->position], range = ranges->at[axis->position];
        if (mission_plane_has(mission, axis->position) || interval_is_within(at, range))
            continue;
        struct pace pace = {0};
        pace_include(&pace, axis, (struct interval){lesser(0, range.high - at.high), greater(0, range.low - at.low)});
        ticks = greater(ticks, pace_ticks(pace));
    }
    for (uint32_t rest = motion->spec->signals; rest; rest &= rest - 1)
        ticks = greater(ticks, !interval_is_within(box->at[__builtin_ctz(rest)], ranges->at[__builtin_ctz(rest)]));
    return ticks;
}

double sides_move(const struct mission *mission, const struct strategy *strategy, struct state_box *box,
                  const struct state_box *ranges)
{
    double ticks = sides_ticks(mission, strategy, box, ranges);
    for (int i = 0; i < mission->spec->model->state_count; i++)
        if (mission->sides >> i & 1)
            box->at[i] = interval_clamped(box->at[i], ranges->at[i]);
    return ticks;
}

/* Returns how far the axis travels, and moves its position if it has one. */
static struct interval axis_brake(const struct axis *axis, struct departure *departure)
{
    struct stop stop = axis_stop(axis, axis_speeds(axis, &departure->rest));
    departure->ticks = greater(departure->ticks, stop.ticks);
    if (axis->velocity >= 0)
        departure->rest.at[axis->velocity] = interval_of(axis->still);
    if (axis->position >= 0)
        departure->rest.at[axis->position] = interval_sum(departure->rest.at[axis->position], stop.travel);
    return stop.travel;
}

static bool heading_brake(const struct heading_motion *heading, struct departure *departure)
{
    if (!heading_can_rest(heading))
        return false;
    struct interval angles = departure->rest.at[heading->angle];
    if (heading->has_turn_axis)
        axis_brake(&heading->turn, departure);
    struct interval courses = heading_courses(heading, interval_hull(angles, departure->rest.at[heading->angle]));
    struct interval run = axis_brake(&heading->path, departure);
    for (int k = 0; k < 2; k++) {
        struct interval *at = &departure->rest.at[heading->position[k]];
        *at = interval_sum(*at, course_displacement(run, courses, k));
    }
    return true;
}

static bool state_is_within(const struct mission *mission, int state, const struct state_box *box,
                            const struct state_box *limits)
{
    return mission->spec->model->wraps[state] ||
           interval_is_within(box->at[state],
                              interval_widened(limits->at[state], SAMPLE_SLACK * mission->frame->radius[state]));
}

bool departure_find(struct scratch *scratch, const struct mission *mission, const struct strategy *strategy,
                    const struct state_box *box, int64_t now, bool is_moving, struct departure *departure)
{
    const struct motion *motion = &strategy->motion;
    /* The regions are tested against the braking of a vehicle that comes to rest, but only the map for one that goes
     * on. */
    const struct axis *axes[MAX_STATES + 2];
    struct state_box allowed = strategy->present_limits;
    for (int a = 0, count = motion_list_axes(motion, axes); a < count; a++) {
        int v = axes[a]->velocity;
        if (v < 0)
            continue;
        allowed.at[v] = is_moving ? strategy->limits.at[v] : axis_velocities(axes[a], axes[a]->speeds);
        if (!state_is_within(mission, v, box, &allowed))
            return false;
    }
    *departure = (struct departure){is_moving, 0, *box, *box};
    /* No strategy holds a free angle still. */
    for (int i = 0; i < motion->spec->state_count; i++)
        if (motion->spec->wraps[i] && !(motion->has_heading && i == motion->heading.angle))
            departure->rest.at[i] = departure->swept.at[i] = mission->bounds.at[i];
    for (int a = 0; a < motion->axis_count; a++)
        axis_brake(&motion->axes[a], departure);
    if (motion->has_heading && !is_moving && !heading_brake(&motion->heading, departure))
        return false;
    for (uint32_t rest = mission->trigger_signals; rest; rest &= rest - 1)
        departure->rest.at[__builtin_ctz(rest)] = interval_clamped(
            interval_of(mission->quiet_signals[__builtin_ctz(rest)]), strategy->limits.at[__builtin_ctz(rest)]);
    box_include(motion->spec, &departure->swept, &departure->rest);
    struct state_box stopped = departure->rest;
    departure->ticks += sides_move(mission, strategy, &departure->rest, &strategy->limits);
    box_include(motion->spec, &departure->swept, &departure->rest);
    for (const struct axis *axis = motion->axes; axis < motion->axes + motion->axis_count; axis++)
        if (axis->velocity >= 0 && !interval_is_within(stopped.at[axis->position], departure->rest.at[axis->position]))
            departure->swept.at[axis->velocity] =
                interval_hull(box->at[axis->velocity], strategy->limits.at[axis->velocity]);
    /* A drifting state is checked against its limits at the end of the schedule. */
    for (int i = 0; i < motion->spec->state_count; i++) {
        if (motion->drifting >> i & 1 && !state_is_within(mission, i, box, &strategy->limits))
            return false;
        if (!state_is_within(mission, i, &departure->swept, &allowed))
            return false;
    }
    if (strategy->phase.upcoming && (double)now + departure->ticks > (double)strategy->phase.last + 1)
        return false;
    /* While the vehicle rests, its drifting states can take any value, as they can on the map. */
    struct state_box swept = departure->swept, rest = departure->rest;
    for (int i = 0; i < motion->spec->state_count; i++)
        if (motion->drifting >> i & 1)
            swept.at[i] = rest.at[i] = strategy->limits.at[i];
    return is_moving || (invariants_hold(scratch, mission, strategy->phase.present, &swept) &&
                         invariants_hold(scratch, mission, strategy->phase.upcoming, &rest));
}
