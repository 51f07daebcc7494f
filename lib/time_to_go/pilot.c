#include "lib/time_to_go/pilot.h"

/* As a share of an axis's range of speeds: slower than this is rest. */
#define RESTING_SHARE 1e-9

enum {
    BISECTIONS = 48
};

struct inputs {
    double of[MAX_INPUTS];
};

static double axis_speed(const struct axis *axis, const double *state)
{
    return axis->velocity < 0 ? 0 : axis->gain * (state[axis->velocity] - axis->still);
}

static bool axis_rests(const struct axis *axis, const double *state)
{
    return fabs(axis_speed(axis, state)) <= RESTING_SHARE * interval_width(axis->speeds);
}

/* Sets the inputs that bring the axis as near to this speed as one tick can. */
static void axis_command(const struct pilot *pilot, const struct axis *axis, double speed, struct inputs *inputs)
{
    if (axis->is_affine) {
        axis_set_inputs(axis, speed - axis->keep * axis_speed(axis, pilot_state(pilot)), inputs->of);
        return;
    }
    struct interval push = axis->push;
    for (int n = 0; n < BISECTIONS; n++) {
        double next[MAX_STATES];
        axis_set_inputs(axis, interval_middle(push), inputs->of);
        model_step_state(pilot->strategy->motion.model, pilot_state(pilot), inputs->of, next);
        *(axis_speed(axis, next) > speed ? &push.high : &push.low) = interval_middle(push);
    }
    /* A speed of 0 that ends a range must not be overshot. */
    axis_set_inputs(axis, speed > 0 ? push.low : push.high, inputs->of);
}

/* The speed after one tick of sure braking, which is what the bounds assume. */
static double axis_braked(const struct axis *axis, double speed)
{
    return copysign(greater(0, fabs(speed) - axis->braking[speed > 0]), speed);
}

/* The pace's speeds add up to a little too much, and are scaled down to cover exactly `displacement`. */
static struct axis_move move_begin(struct pace pace, double displacement)
{
    struct axis_move move = {pace, 0, 0, pace_ticks(pace)};
    double sum = 0;
    for (int tick = 1; tick <= move.ticks && tick <= MAX_HORIZON; tick++)
        sum += pace_speed(pace, tick);
    move.scale = sum > 0 ? displacement / sum : 0;
    return move;
}

static struct axis_move axis_move_begin(const struct axis *axis, double displacement)
{
    struct pace pace = {0};
    pace_include(&pace, axis, interval_of(displacement));
    return move_begin(pace, displacement);
}

static double move_next_speed(struct axis_move *move)
{
    return move->ticks_done < move->ticks ? move->scale * pace_speed(move->pace, ++move->ticks_done) : 0;
}

static double side_displacement(const struct pilot *pilot, int state)
{
    double value = pilot_state(pilot)[state];
    double displacement = clamp(value, pilot->side_ranges.at[state].low, pilot->side_ranges.at[state].high) - value;
    return fabs(displacement) > ROUNDING * pilot->mission->frame->radius[state] ? displacement : 0;
}

bool pilot_sides_are_ready(const struct pilot *pilot)
{
    const struct motion *motion = &pilot->strategy->motion;
    for (const struct axis *axis = motion->axes; axis < motion->axes + motion->axis_count; axis++)
        if (!mission_plane_has(pilot->mission, axis->position) &&
            (!axis_rests(axis, pilot_state(pilot)) || side_displacement(pilot, axis->position) != 0))
            return false;
    for (uint32_t rest = motion->spec->signals; rest; rest &= rest - 1)
        if (side_displacement(pilot, __builtin_ctz(rest)) != 0)
            return false;
    return true;
}

/* The inputs of a tick in which the states off the plane go on with their moves, and all else brakes. */
static struct inputs inputs_begin(struct pilot *pilot)
{
    const struct motion *motion = &pilot->strategy->motion;
    struct inputs inputs;
    memcpy(inputs.of, motion->neutral_inputs, sizeof inputs.of);
    const struct axis *axes[MAX_STATES + 2];
    for (int a = 0, count = motion_list_axes(motion, axes); a < count; a++) {
        const struct axis *axis = axes[a];
        double speed = axis->velocity < 0 ? 0 : axis_braked(axis, axis_speed(axis, pilot_state(pilot)));
        if (a < motion->axis_count && !mission_plane_has(pilot->mission, axis->position)) {
            struct axis_move *move = &pilot->side_moves[a];
            if (move->ticks_done == move->ticks && axis_rests(axis, pilot_state(pilot)))
                *move = axis_move_begin(axis, side_displacement(pilot, axis->position));
            speed = move->ticks_done < move->ticks ? move_next_speed(move) : speed;
        }
        axis_command(pilot, axis, speed, &inputs);
    }
    return inputs;
}

static void pilot_step(struct pilot *pilot, const struct inputs *inputs)
{
    const struct motion *motion = &pilot->strategy->motion;
    struct flown_tick *present = &pilot->flown.ticks[pilot->flown.count - 1], next = {0};
    memcpy(present->input, inputs->of, sizeof inputs->of);
    model_step_state(motion->model, present->state, present->input, next.state);
    for (uint32_t rest = motion->spec->signals; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        next.state[i] = clamp(round(present->state[i]), pilot->side_ranges.at[i].low, pilot->side_ranges.at[i].high);
    }
    SCRATCH_PUSH(pilot->scratch, struct flown_tick, pilot->flown.ticks, pilot->flown.count, next);
    pilot->tick++;
}

static bool plane_rests(const struct pilot *pilot)
{
    const struct axis *axes[MAX_STATES + 2];
    for (int a = 0, count = motion_list_axes(&pilot->strategy->motion, axes); a < count; a++)
        if ((a >= pilot->strategy->motion.axis_count || mission_plane_has(pilot->mission, axes[a]->position)) &&
            !axis_rests(axes[a], pilot_state(pilot)))
            return false;
    return true;
}

void pilot_rest(struct pilot *pilot, double tick)
{
    while (pilot_flies(pilot) && (pilot->tick < tick || !plane_rests(pilot))) {
        struct inputs inputs = inputs_begin(pilot);
        pilot_step(pilot, &inputs);
    }
}

/* Makes moves of equal length on one axis or two. */
static void moves_fly(struct pilot *pilot, const struct axis *const *axes, struct axis_move *moves, int count)
{
    while (pilot_flies(pilot) && moves[0].ticks_done < moves[0].ticks) {
        struct inputs inputs = inputs_begin(pilot);
        for (int k = 0; k < count; k++)
            axis_command(pilot, axes[k], move_next_speed(&moves[k]), &inputs);
        pilot_step(pilot, &inputs);
    }
}

static double state_course(const struct pilot *pilot, const double *state)
{
    const struct heading_motion *heading = &pilot->strategy->motion.heading;
    return heading_courses(heading, interval_of(state[heading->angle])).low;
}

double pilot_course(const struct pilot *pilot)
{
    return state_course(pilot, pilot_state(pilot));
}

/* Where a waypoint will be reached. */
struct aim {
    const double *to;
    double speed;  /* through the water, in the end */
    double behind; /* how much less than at that speed the vehicle will have travelled by then */
};

/* The angle by which a vehicle in this state must turn to the left, so that going straight takes it to the waypoint. */
static double aim_error(const struct pilot *pilot, const double *state, struct aim aim)
{
    const struct heading_motion *heading = &pilot->strategy->motion.heading;
    double along[2] = {aim.to[0] - state[heading->position[0]], aim.to[1] - state[heading->position[1]]};
    if (heading_current_speed(heading) > 0) {
        /* The later root of |along - current * t| = speed * t - behind. */
        double a = aim.speed * aim.speed - dot(heading->current, heading->current, 2);
        double b = aim.speed * aim.behind - dot(along, heading->current, 2);
        double ticks = (b + sqrt(b * b + a * (dot(along, along, 2) - aim.behind * aim.behind))) / a;
        for (int k = 0; k < 2; k++)
            along[k] -= heading->current[k] * ticks;
    }
    return remainder(atan2(along[1], along[0]) - state_course(pilot, state), 2 * M_PI);
}

/* How far ahead the point is, along the track that this speed through the water gives on the present course. */
static double distance_ahead(const struct pilot *pilot, const double *to, double speed)
{
    const struct heading_motion *heading = &pilot->strategy->motion.heading;
    const double *state = pilot_state(pilot);
    double along[2] = {to[0] - state[heading->position[0]], to[1] - state[heading->position[1]]};
    double track[2] = {speed * cos(pilot_course(pilot)) + heading->current[0],
                       speed * sin(pilot_course(pilot)) + heading->current[1]};
    return dot(along, track, 2) / sqrt(dot(track, track, 2));
}

/* In a current, finds how far the vehicle falls behind from the next tick on, by going straight in a copy of the pilot.
 */
static struct aim aim_find(const struct pilot *pilot, const double *to, double speed)
{
    const struct motion *motion = &pilot->strategy->motion;
    struct aim aim = {to, speed, 0};
    struct flown_tick present = pilot->flown.ticks[pilot->flown.count - 1];
    struct pilot copy = *pilot;
    copy.flown = (struct flown_ticks){1, &present};
    for (int tick = 0; heading_current_speed(&motion->heading) > 0 && tick < MAX_SLEEP; tick++) {
        struct inputs inputs;
        struct flown_tick before = present;
        memcpy(inputs.of, motion->neutral_inputs, sizeof inputs.of);
        axis_command(&copy, &motion->heading.path, speed, &inputs);
        model_step_state(motion->model, before.state, inputs.of, present.state);
        double moved[2];
        for (int k = 0; k < 2; k++)
            moved[k] = present.state[motion->heading.position[k]] - before.state[motion->heading.position[k]] -
                       motion->heading.current[k];
        double behind = speed - sqrt(dot(moved, moved, 2));
        aim.behind += tick > 0 ? behind : 0;
        if (fabs(behind) < TOLERANCE * speed)
            break;
    }
    return aim;
}

/* `amount` is from -1, the tightest turn to the right, to 1. */
static void steering_command(const struct pilot *pilot, double amount, struct inputs *inputs)
{
    const struct motion *motion = &pilot->strategy->motion;
    for (uint32_t rest = motion->heading.steering_inputs; rest; rest &= rest - 1) {
        int j = __builtin_ctz(rest);
        double neutral = input_neutral(motion->spec, j);
        inputs->of[j] = neutral + fabs(amount) * (motion->heading.full_turn[amount > 0][j] - neutral);
    }
}

static struct flown_tick steering_try(const struct pilot *pilot, double amount, struct inputs *inputs)
{
    struct flown_tick next = {0};
    steering_command(pilot, amount, inputs);
    model_step_state(pilot->strategy->motion.model, pilot_state(pilot), inputs->of, next.state);
    return next;
}

/* Steers so that the tick ends aimed at the point, or as nearly as it can. Returns whether it does. */
static bool steering_aim(const struct pilot *pilot, struct aim aim, struct inputs *inputs)
{
    for (int side = -1; side <= 1; side += 2)
        if (side * aim_error(pilot, steering_try(pilot, side, inputs).state, aim) > 0)
            return false;
    struct interval amount = {-1, 1};
    for (int n = 0; n < BISECTIONS; n++) {
        bool is_short = aim_error(pilot, steering_try(pilot, interval_middle(amount), inputs).state, aim) > 0;
        *(is_short ? &amount.low : &amount.high) = interval_middle(amount);
    }
    return true;
}

/* The highest next speed, up to `most`, after which the vehicle can still stop within the distance. */
static double stopping_speed(const struct axis *path, double speed, double most, double distance)
{
    struct interval next = {0, most};
    for (int n = 0; n < BISECTIONS; n++) {
        double tried = interval_middle(next);
        double travel = path->lag * speed + (1 - path->lag) * tried + axis_stop(path, interval_of(tried)).travel.high;
        *(travel <= distance ? &next.low : &next.high) = tried;
    }
    return next.low;
}

static void reversing_stop(struct pilot *pilot)
{
    const struct axis *path = &pilot->strategy->motion.heading.path;
    while (pilot_flies(pilot) && axis_speed(path, pilot_state(pilot)) < 0 && !axis_rests(path, pilot_state(pilot))) {
        struct inputs inputs = inputs_begin(pilot);
        pilot_step(pilot, &inputs);
    }
}

static void steered_leg_fly(struct pilot *pilot, const struct pose *pose, const struct leg *leg, const double *to,
                            bool is_goal)
{
    const struct travel *travel = &pilot->strategy->routes.travel;
    bool stops = is_goal && travel->stops_at_goals, slows = false;
    const struct axis *path = &pilot->strategy->motion.heading.path;
    reversing_stop(pilot);
    double to_turn = isnan(leg->turn) ? remainder(leg->course - pilot_course(pilot), 2 * M_PI)
                                      : leg->turn + remainder(pose->course - pilot_course(pilot), 2 * M_PI);
    for (bool is_aimed = false; !is_aimed && pilot_flies(pilot);) {
        struct inputs inputs = inputs_begin(pilot);
        axis_command(pilot, path, leg->speed, &inputs);
        double course = pilot_course(pilot);
        double full = state_course(pilot, steering_try(pilot, copysign(1, to_turn), &inputs).state) - course;
        if (fabs(to_turn) - fabs(remainder(full, 2 * M_PI)) <= leg->spread)
            is_aimed = steering_aim(pilot, aim_find(pilot, to, leg->speed), &inputs);
        pilot_step(pilot, &inputs);
        to_turn -= remainder(pilot_course(pilot) - course, 2 * M_PI);
    }
    double near = stops ? TOLERANCE * leg->speed : travel_waypoint_radius(travel, false);
    while (pilot_flies(pilot) && distance_ahead(pilot, to, leg->speed) > near) {
        struct inputs inputs = inputs_begin(pilot);
        double speed = axis_speed(path, pilot_state(pilot));
        double ahead = distance_ahead(pilot, to, leg->speed);
        slows = slows || (is_goal && travel->goal_speed > 0 &&
                          ahead - near <= travel_slowing_length(travel, greater(speed, leg->speed)));
        axis_command(pilot, path,
                     stops   ? stopping_speed(path, speed, leg->speed, ahead)
                     : slows ? travel->goal_speed
                             : leg->speed,
                     &inputs);
        pilot_step(pilot, &inputs);
    }
}

void pilot_fly_leg(struct pilot *pilot, const struct pose *pose, const struct leg *leg, const double *to, bool is_goal)
{
    const struct travel *travel = &pilot->strategy->routes.travel;
    const struct heading_motion *heading = &travel->motion->heading;
    if (travel->kind == TRAVEL_STEERING) {
        steered_leg_fly(pilot, pose, leg, to, is_goal);
    } else if (travel->kind == TRAVEL_PIVOTING) {
        struct axis_move move = axis_move_begin(
            &heading->turn, aim_error(pilot, pilot_state(pilot), (struct aim){.to = to}) / heading->scale);
        moves_fly(pilot, (const struct axis *[]){&heading->turn}, &move, 1);
        move = axis_move_begin(&heading->path, greater(0, distance_ahead(pilot, to, 1)));
        moves_fly(pilot, (const struct axis *[]){&heading->path}, &move, 1);
    } else {
        const struct axis *axes[2];
        double displacements[2];
        struct pace pace = {0};
        for (int k = 0; k < 2; k++) {
            axes[k] = motion_axis_of(travel->motion, travel->plane[k]);
            displacements[k] = to[k] - pilot_state(pilot)[travel->plane[k]];
            displacements[k] = fabs(displacements[k]) > ROUNDING * pilot->mission->frame->radius[travel->plane[k]]
                                   ? displacements[k]
                                   : 0;
            pace_include(&pace, axes[k], interval_of(displacements[k]));
        }
        moves_fly(pilot, axes,
                  (struct axis_move[]){move_begin(pace, displacements[0]), move_begin(pace, displacements[1])}, 2);
    }
}

void pilot_hold(struct pilot *pilot, enum hold hold, double tick)
{
    if (hold == HOLD_BY_BRAKING)
        pilot_rest(pilot, tick);
    else
        reversing_stop(pilot);
    while (pilot_flies(pilot) && pilot->tick < tick) {
        struct inputs inputs = inputs_begin(pilot);
        axis_command(pilot, &pilot->strategy->motion.heading.path, pilot->strategy->routes.travel.cruise, &inputs);
        steering_command(pilot, hold == HOLD_BY_CIRCLING_LEFT ? 1 : -1, &inputs);
        pilot_step(pilot, &inputs);
    }
}
