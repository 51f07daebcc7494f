/*
 * A shape is projected on a plane through its support function: a linear program finds its furthest point in each of
 * several directions, and the outline is refined between neighbouring points. The outline is the convex hull of those
 * points, so it can fall just inside the true projection.
 */
#include "lib/explain/plot_geometry.h"

#include "lib/geometry/polytope.h"
#include "lib/monitor/box_gap.h"
#include "lib/monitor/monitor_state.h"
#include "lib/region/edge_rules.h"

enum {
    FIRST_DIRECTIONS = 16, /* evenly spaced, before any refinement */
    DEEPEST_SPLIT = 6,
};

/* Predicts from `tick` to the next. At the monitor's own tick the belief is updated already. */
static struct belief belief_step(struct scratch *scratch, const struct monitor *monitor, struct belief belief,
                                 int64_t tick)
{
    const struct mission *mission = monitor->task->mission;
    if (mission && belief.count > 0 && !monitor->is_out_of_bounds) {
        struct box_belief ahead = {.box = box_of_shape(mission->frame, belief.pairs[0].shape)};
        box_predict(scratch, mission, &ahead.box);
        return box_belief_close(scratch, mission, &ahead);
    }
    if (tick > monitor->tick && !mission)
        belief = belief_update(scratch, monitor->task, belief,
                               &(struct update_options){.assumed = tick < monitor->next_tick ? UINT64_MAX : 0});
    return monitor->is_out_of_bounds ? (struct belief){0} : belief_predict(scratch, monitor->task, belief);
}

/* Returns the belief at `tick`, with the stages that hold before that tick's update. */
static struct belief belief_at(struct scratch *scratch, const struct monitor *monitor, int64_t tick)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct belief belief = monitor_belief(monitor, scratch);
    for (int i = 0; i < belief.count && tick == monitor->tick; i++)
        belief.pairs[i].stage = belief.pairs[i].earlier_stage;
    for (int64_t from = monitor->tick; from < tick; from++)
        belief = belief_keep_only(scratch, mark, belief_step(scratch, monitor, belief, from));
    return belief;
}

static void extent_fill(struct scratch *scratch, const struct frame *frame, struct belief belief,
                        struct state_ranges *extent)
{
    for (int i = 0; i < frame->spec->state_count; i++)
        extent->low[i] = extent->high[i] = NAN;
    for (int p = 0; p < belief.count; p++) {
        const struct shape *shape = belief.pairs[p].shape;
        shape = shape->planar ? shape : polytope_tighten(scratch, shape);
        for (int i = 0; shape && i < frame->spec->state_count; i++) {
            extent->low[i] = fmin(extent->low[i], frame_unscale(frame, i, shape_low(shape)[frame->axis[i]]));
            extent->high[i] = fmax(extent->high[i], frame_unscale(frame, i, shape_high(shape)[frame->axis[i]]));
        }
    }
}

static void envelope_fill(struct scratch *scratch, const struct monitor *monitor, int count,
                          struct state_ranges *extents)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct belief belief = monitor_belief(monitor, scratch);
    for (int k = 0; k < count; k++) {
        if (k > 0)
            belief = belief_keep_only(scratch, mark, belief_step(scratch, monitor, belief, monitor->tick + k - 1));
        extent_fill(scratch, &monitor->task->model.frame, belief, &extents[k]);
    }
}

int64_t plot_geometry_tick(const struct monitor *monitor)
{
    return monitor->tick;
}

bool plot_geometry_envelope(const struct monitor *monitor, struct workspace *workspace, int count,
                            struct state_ranges *extents)
{
    if (setjmp(workspace->escape))
        return false;
    envelope_fill(workspace_open(workspace, UINT64_MAX), monitor, count, extents);
    return true;
}

struct outline_tracing {
    struct scratch *scratch;
    const struct shape *shape;
    int axis[2];
    struct point *points;
    int count;
};

/* Finds the shape's furthest point in a direction, and adds it to the tracing. */
static struct point furthest_point(struct outline_tracing *tracing, struct point towards)
{
    double direction[MAX_DIM] = {0};
    double length = hypot(towards.x, towards.y);
    direction[tracing->axis[0]] = towards.x / length;
    direction[tracing->axis[1]] = towards.y / length;
    struct lp_answer answer;
    polytope_maximise(tracing->scratch, tracing->shape, direction, -INFINITY, &answer);
    struct point point = {answer.point[tracing->axis[0]], answer.point[tracing->axis[1]]};
    SCRATCH_PUSH(tracing->scratch, struct point, tracing->points, tracing->count, point);
    return point;
}

/* Finds the corners that lie beyond the line between two known ones. */
static void edge_trace(struct outline_tracing *tracing, struct point from, struct point to, int depth)
{
    struct point normal = {to.y - from.y, from.x - to.x};
    double length = hypot(normal.x, normal.y);
    if (depth == DEEPEST_SPLIT || length < 100 * TOLERANCE)
        return;
    struct point corner = furthest_point(tracing, normal);
    if (point_dot(normal, corner) - point_dot(normal, from) < 100 * TOLERANCE * length)
        return;
    edge_trace(tracing, from, corner, depth + 1);
    edge_trace(tracing, corner, to, depth + 1);
}

static void shape_draw(struct scratch *scratch, const struct frame *frame, const struct shape *shape,
                       const struct outline_sink *sink)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct outline_tracing tracing = {
        scratch, shape_as_general(scratch, shape), {frame->axis[sink->over[0]], frame->axis[sink->over[1]]}, NULL, 0};
    struct point from = furthest_point(&tracing, (struct point){1, 0});
    for (int k = 1; k <= FIRST_DIRECTIONS; k++) {
        struct point to = furthest_point(
            &tracing, (struct point){cos(2 * M_PI * k / FIRST_DIRECTIONS), sin(2 * M_PI * k / FIRST_DIRECTIONS)});
        edge_trace(&tracing, from, to, 0);
        from = to;
    }
    struct point *hull = SCRATCH_ARRAY(scratch, struct point, tracing.count + 1);
    int count = polygon_hull(tracing.points, tracing.count, hull);
    double(*points)[2] = scratch_take(scratch, sizeof *points * count);
    for (int i = 0; i < count; i++) {
        points[i][0] = frame_unscale(frame, sink->over[0], hull[i].x);
        points[i][1] = frame_unscale(frame, sink->over[1], hull[i].y);
    }
    sink->draw(sink->context, (const double(*)[2])points, count);
    scratch_release(scratch, mark);
}

static void belief_draw(struct scratch *scratch, const struct monitor *monitor, int64_t tick,
                        const struct outline_sink *sink)
{
    struct belief belief = belief_at(scratch, monitor, tick);
    for (int i = 0; i < belief.count; i++)
        shape_draw(scratch, &monitor->task->model.frame, belief.pairs[i].shape, sink);
}

bool plot_geometry_belief(const struct monitor *monitor, struct workspace *workspace, int64_t tick,
                          const struct outline_sink *sink)
{
    if (setjmp(workspace->escape))
        return false;
    belief_draw(workspace_open(workspace, UINT64_MAX), monitor, tick, sink);
    return true;
}

/* Where the progress is in doubt, the stage with most left to do is shown. */
static void feasible_draw(struct scratch *scratch, const struct monitor *monitor, int64_t tick,
                          const struct outline_sink *sink)
{
    const struct task *task = monitor->task;
    const struct frame *frame = &task->model.frame;
    const struct stage *stages = task->progress.task.stages;
    struct belief belief = belief_at(scratch, monitor, tick);
    const struct belief_pair *shown = NULL;
    for (const struct belief_pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++)
        if (pair->stage != STAGE_FAILED && (!shown || __builtin_popcountll(stages[pair->stage].open_clauses) >
                                                          __builtin_popcountll(stages[shown->stage].open_clauses)))
            shown = pair;
    if (!shown)
        return;
    double middle[MAX_DIM] = {0};
    shape_centre(scratch, shown->shape, middle);
    struct shape *plane = polytope_new(scratch, frame->dim, 0, NULL, NULL);
    for (int a = 0; a < frame->dim; a++)
        if (a != frame->axis[sink->over[0]] && a != frame->axis[sink->over[1]])
            plane->data[a] = plane->data[frame->dim + a] = clamp(middle[a], -1, 1);
    struct set table = tables_find(&task->tables, shown->stage)->set;
    for (int i = 0; i < table.count; i++) {
        const struct shape *cut = shape_intersect(scratch, plane, table.parts[i], TOLERANCE);
        if (cut)
            shape_draw(scratch, frame, cut, sink);
    }
}

bool plot_geometry_feasible(const struct monitor *monitor, struct workspace *workspace, int64_t tick,
                            const struct outline_sink *sink)
{
    if (monitor->task->mission)
        return true;
    if (setjmp(workspace->escape))
        return false;
    feasible_draw(workspace_open(workspace, UINT64_MAX), monitor, tick, sink);
    return true;
}

static void region_draw(struct scratch *scratch, const struct frame *frame, const struct formula *formula,
                        const struct outline_sink *sink)
{
    struct error ignored;
    formula = formula_resolve_edges(scratch, scratch, frame, formula, true, &ignored);
    struct set pieces = formula_outer_pieces(scratch, frame, formula, &ignored);
    for (int i = 0; i < pieces.count; i++)
        shape_draw(scratch, frame, pieces.parts[i], sink);
}

bool plot_geometry_region(const struct task *task, struct workspace *workspace, const struct formula *formula,
                          const struct outline_sink *sink)
{
    if (setjmp(workspace->escape))
        return false;
    region_draw(workspace_open(workspace, UINT64_MAX), &task->model.frame, formula, sink);
    return true;
}
