/*
 * Steering is greedy. At each tick a small linear program picks the inputs that put the next state deepest inside some
 * part of the next table. No look-ahead is needed, because every state of a table can go on to the table after it.
 */
#include "lib/monitor/trajectory.h"

#include <string.h>

#include "lib/geometry/polytope.h"

/* How far a steered state may lie outside a table or a region and still count as in it. */
#define STEERING_SLACK (4 * TOLERANCE)

enum {
    STANDING_TICKS = 30
};

int stage_after_point(const struct task *task, int stage, const double *point)
{
    uint64_t regions = 0;
    for (int r = 0; r < task->progress.region_count; r++)
        regions |= (uint64_t)set_holds(task->progress.regions[r].inner, point, STEERING_SLACK) << r;
    return automaton_follow(&task->progress.task, stage, regions);
}

/*
 * Sets the first `count` amounts so that `drift`, plus the map's generators times those amounts, lies deepest in the
 * part. The program's last variable is the depth: the least distance to a face, negative outside. Returns that depth.
 */
static double amounts_aim(struct scratch *scratch, const struct affine_map *map, int count, const double *drift,
                          const struct shape *part, double *amounts)
{
    struct scratch_mark mark = scratch_mark(scratch);
    int faces = polytope_face_count(part);
    double *rows = SCRATCH_ARRAY(scratch, double, (size_t)faces *(count + 2));
    for (int f = 0; f < faces; f++) {
        double face[MAX_DIM + 1];
        double *row = rows + (size_t)f * (count + 2);
        polytope_face(part, f, face);
        for (int k = 0; k < count; k++)
            row[k] = dot(face, map->generator[k], map->dim);
        row[count] = 1;
        row[count + 1] = face[map->dim] - dot(face, drift, map->dim);
    }
    double low[LP_MAX_DIM];
    double high[LP_MAX_DIM];
    double objective[LP_MAX_DIM] = {0};
    for (int k = 0; k <= count; k++) {
        low[k] = -1;
        high[k] = 1;
    }
    objective[count] = 1;
    struct lp_answer answer;
    lp_maximise(scratch, &(struct lp){count + 1, faces, low, high, rows}, objective, -INFINITY, &answer);
    for (int k = 0; k < count; k++)
        amounts[k] = clamp(answer.point[k], -1, 1);
    scratch_release(scratch, mark);
    return answer.value;
}

/* Whether one face alone shows that amounts_aim() cannot find a depth above `least`. The box is tried first. */
static bool part_is_out_of_reach(const struct affine_map *map, int count, const double *drift, const struct shape *part,
                                 double least)
{
    for (int f = polytope_face_count(part) - 1; f >= 0; f--) {
        double face[MAX_DIM + 1];
        polytope_face(part, f, face);
        double depth = face[map->dim] - dot(face, drift, map->dim);
        for (int k = 0; k < count && depth < least; k++)
            depth += fabs(dot(face, map->generator[k], map->dim));
        if (depth < least)
            return true;
    }
    return false;
}

/* Moves each signal to the whole number on either side that lies deeper in the part. */
static void signals_round(const struct frame *frame, const struct shape *part, double *point)
{
    for (uint32_t rest = frame->spec->signals; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        double *coordinate = &point[frame->axis[i]];
        double value = frame_unscale(frame, i, *coordinate);
        *coordinate = clamp(frame_scale(frame, i, ceil(value)), -1, 1);
        double excess_above = shape_excess(part, point, INFINITY), above = *coordinate;
        *coordinate = clamp(frame_scale(frame, i, floor(value)), -1, 1);
        *coordinate = shape_excess(part, point, INFINITY) <= excess_above ? *coordinate : above;
    }
}

/* The best step found so far. Its inputs are written to `from`, and its next state to `next`. */
struct aim {
    struct waypoint *from;
    double *next;
    double depth; /* of `next` in the target; negative outside it */
    bool is_wary; /* the inputs are chosen as if the error of the mode worked against them */
};

/*
 * Aims at each part of the target with the first `count` generators of one mode. The mode's affine map only proposes
 * the inputs; the depth that counts is that of the state which the model itself reaches with them.
 */
static void mode_aim(struct scratch *scratch, const struct model *model, const struct mode *mode, int count,
                     struct set target, struct aim *aim)
{
    for (int n = 0; n < target.count * model->wrap_count; n++) {
        const struct shape *part = target.parts[n % target.count];
        double drift[MAX_DIM];
        map_apply(&mode->map, aim->from->point, NULL, drift);
        for (int a = 0; a < part->dim; a++)
            drift[a] += model->wrap_offsets[n / target.count][a];
        double amounts[MAX_GENERATORS] = {0};
        double least = greater(aim->depth, -1);
        struct scratch_mark mark = scratch_mark(scratch);
        const struct shape *goal = aim->is_wary ? polytope_offset_by_box(scratch, part, mode->map.error, -1) : part;
        bool is_promising = !part_is_out_of_reach(&mode->map, count, drift, goal, least) &&
                            amounts_aim(scratch, &mode->map, count, drift, goal, amounts) > least;
        scratch_release(scratch, mark);
        if (!is_promising)
            continue;
        for (int j = 0; j < model->frame.spec->input_count; j++)
            amounts[j] = mode->held >> j & 1 ? mode->amounts[j] : amounts[j];
        double next[MAX_DIM];
        model_step_point(model, aim->from->point, amounts, next);
        signals_round(&model->frame, part, next);
        double depth = -shape_excess(part, next, INFINITY);
        if (!(depth > aim->depth))
            continue;
        aim->depth = depth;
        memcpy(aim->from->amounts, amounts, sizeof amounts);
        memcpy(aim->next, next, sizeof *next * part->dim);
    }
}

/*
 * Returns the depth reached. The first pass uses inputs alone, and the second, if that misses, disturbances too. At the
 * very edge of a curved model's table, the error of a mode can make both miss, so a third pass allows for that.
 */
static double waypoint_steer(struct scratch *scratch, const struct model *model, struct set target, struct aim aim)
{
    for (int pass = 0; pass < (model->kind == MODEL_CURVED ? 3 : 2) && aim.depth < 0; pass++) {
        aim.is_wary = pass == 2;
        for (const struct mode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
            if (shape_excess(mode->domain, aim.from->point, INFINITY) <= STEERING_SLACK)
                mode_aim(scratch, model, mode, pass ? mode->map.generator_count : model->frame.spec->input_count,
                         target, &aim);
    }
    return aim.depth;
}

bool trajectory_approach(struct scratch *scratch, const struct task *task, struct trajectory *trajectory, int *stage,
                         int ticks)
{
    const struct shape *whole = shape_whole(scratch, task->model.frame.dim, false);
    for (int k = 0; k < ticks && STAGE_DONE < *stage; k++) {
        struct waypoint next = {0};
        struct aim aim = {&trajectory->waypoints[trajectory->count - 1], next.point, .depth = -INFINITY};
        double depth = waypoint_steer(scratch, &task->model, tables_find(&task->tables, *stage)->set, aim);
        if (depth == -INFINITY || shape_excess(whole, next.point, INFINITY) > ROUNDING)
            return false;
        SCRATCH_PUSH(scratch, struct waypoint, trajectory->waypoints, trajectory->count, next);
        *stage = stage_after_point(task, *stage, next.point);
        if (depth >= 0)
            return true;
    }
    return false;
}

bool trajectory_finish(struct scratch *scratch, const struct task *task, struct trajectory *trajectory, int stage)
{
    /* A standing task may never be done, so its trajectory covers at most the span of its windows and a little more. */
    int longest = task->progress.standing_clauses ? task->progress.span + STANDING_TICKS : INT32_MAX;
    while (stage != STAGE_DONE && trajectory->count <= longest) {
        struct waypoint next = {0};
        struct set target = tables_find(&task->tables, stage)->set;
        struct aim aim = {&trajectory->waypoints[trajectory->count - 1], next.point, .depth = -INFINITY};
        if (waypoint_steer(scratch, &task->model, target, aim) < -STEERING_SLACK)
            return false;
        SCRATCH_PUSH(scratch, struct waypoint, trajectory->waypoints, trajectory->count, next);
        stage = stage_after_point(task, stage, next.point);
    }
    return true;
}
