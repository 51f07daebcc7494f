/* The speeds are only a guess. The map is made for them afterwards, and shuts any place in which they are too high. */
#include "lib/time_to_go/speed_limits.h"

#include "lib/base/random.h"
#include "lib/time_to_go/departure.h"

#define SPEED_SHARE_STEP 0.95
#define LEAST_SPEED_SHARE 0.05

enum {
    SPEED_PROBES = 100
};

/* Narrows the velocity of each axis of the mask to this share of its range round rest. */
static void velocities_narrow(const struct motion *motion, uint32_t axes, double share, struct state_box *box)
{
    for (; axes; axes &= axes - 1) {
        const struct axis *axis = &motion->axes[__builtin_ctz(axes)];
        if (axis->velocity >= 0)
            box->at[axis->velocity] = axis_velocities(axis, interval_times(axis_speeds(axis, box), share));
    }
}

/* Whether, at some random points of the plane, moving at the narrowed velocities is as safe as resting. */
static bool velocities_are_safe(const struct mission_job *job, const struct strategy *strategy, uint32_t axes,
                                double share)
{
    const struct mission *mission = job->mission;
    uint64_t invariants = strategy->phase.present | strategy->phase.upcoming;
    struct state_box moving = strategy->limits, resting = strategy->limits;
    velocities_narrow(&strategy->motion, axes, share, &moving);
    velocities_narrow(&strategy->motion, (1U << strategy->motion.axis_count) - 1, 0, &resting);
    struct random random = {1};
    for (int n = 0; n < (mission->has_plane ? SPEED_PROBES : 1); n++) {
        for (int k = 0; k < 2 && mission->has_plane; k++) {
            struct interval range = strategy->limits.at[mission->plane[k]];
            moving.at[mission->plane[k]] = resting.at[mission->plane[k]] =
                interval_of(random_real(&random, range.low, range.high));
        }
        if (!invariants_hold(job->scratch, mission, invariants, &moving) &&
            invariants_hold(job->scratch, mission, invariants, &resting))
            return false;
    }
    return true;
}

void speeds_reduce(const struct mission_job *job, struct strategy *strategy)
{
    uint32_t axes = (1U << strategy->motion.axis_count) - 1;
    double share = 1;
    while (share > LEAST_SPEED_SHARE && !velocities_are_safe(job, strategy, axes, share))
        share *= SPEED_SHARE_STEP;
    for (int a = 0; a < strategy->motion.axis_count && share < 1; a++)
        if (velocities_are_safe(job, strategy, axes & ~(1U << a), share))
            axes &= ~(1U << a);
    if (share == 1)
        return;
    velocities_narrow(&strategy->motion, axes, share, &strategy->limits);
    for (struct axis *axis = strategy->motion.axes; axis < strategy->motion.axes + strategy->motion.axis_count;
         axis++) {
        if (axis->velocity < 0)
            continue;
        struct interval speeds = axis_speeds(axis, &strategy->limits);
        strategy->present_limits.at[axis->velocity] = strategy->limits.at[axis->velocity];
        axis->top[0] = lesser(axis->top[0], greater(0, -speeds.low));
        axis->top[1] = lesser(axis->top[1], greater(0, speeds.high));
    }
}
