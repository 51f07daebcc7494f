/*
 * A stage is a state of the task's automaton: the obligations still open. Its table holds the states from which they
 * can all be met. A decision looks the sample up in the table of its stage, moves the stage on, and predicts tick by
 * tick to find the sleep. The prediction is a belief: a list of polytopes, each with its own stage.
 */
#include "tools/bench/cdd_monitor.h"

#include <stdlib.h>

#include "lib/monitor/task_internal.h"
#include "tools/bench/cdd_polytope.h"
#include "tools/bench/measure.h"

/* A polytope at a stage. A list of pieces is a belief or, with the stages unused, a plain union of polytopes. */
struct cdd_piece {
    const struct cdd_polytope *polytope;
    int stage, earlier_stage; /* after and before the last update */
};

struct cdd_pieces {
    int count;
    struct cdd_piece *items;
};

struct cdd_monitor {
    const struct task *task;
    struct scratch scratch;
    struct scratch_mark empty; /* the scratch when it holds only the bounds, tables and regions */
    jmp_buf escape;
    const struct cdd_polytope *bounds; /* the box of all states */
    struct cdd_pieces *tables, regions[MAX_REGIONS];
    struct cdd_pieces prediction; /* the prediction for the next poll, before that tick's update */
};

/* Ignores an empty piece. */
static void pieces_add(struct cdd_monitor *monitor, struct cdd_pieces *pieces, struct cdd_piece piece)
{
    if (piece.polytope)
        SCRATCH_PUSH(&monitor->scratch, struct cdd_piece, pieces->items, pieces->count, piece);
}

static struct cdd_pieces pieces_from_set(struct cdd_monitor *monitor, struct set set)
{
    struct cdd_pieces pieces = {0};
    for (int i = 0; i < set.count; i++)
        pieces_add(monitor, &pieces,
                   (struct cdd_piece){.polytope = cdd_polytope_from_shape(&monitor->scratch, set.parts[i])});
    return pieces;
}

static bool pieces_hold(struct cdd_pieces parts, const double *point)
{
    for (int i = 0; i < parts.count; i++)
        if (cdd_polytope_excess(parts.items[i].polytope, point) <= SAMPLE_SLACK)
            return true;
    return false;
}

/*
 * Returns whether any of the polytope lies outside the union of the parts from `first` on. If `left` is not NULL, those
 * remainders are added to it; otherwise the search stops at the first. What lies beyond each facet of one part is cut
 * off in turn, and is then subtracted from by the later parts.
 */
static bool cdd_polytope_subtract(struct cdd_monitor *monitor, const struct cdd_polytope *polytope,
                                  struct cdd_pieces parts, int first, struct cdd_pieces *left)
{
    for (int i = first; i < parts.count; i++)
        if (cdd_polytope_is_within(polytope, parts.items[i].polytope))
            return false;
    while (first < parts.count && cdd_polytope_is_clear_of(polytope, parts.items[first].polytope))
        first++;
    bool any = first == parts.count;
    for (int v = 0; v < polytope->vertex_count && !left && !any; v++)
        any = !pieces_hold(parts, polytope->vertices[v].at);
    if (any) {
        if (left)
            pieces_add(monitor, left, (struct cdd_piece){.polytope = polytope});
        return true;
    }
    const struct cdd_polytope *part = parts.items[first].polytope;
    for (int s = 0; s < part->facet_count && polytope && (left || !any); s++) {
        const struct cdd_polytope *beyond = cdd_polytope_beyond(&monitor->scratch, polytope, &part->facets[s]);
        if (!beyond)
            continue;
        any |= cdd_polytope_subtract(monitor, beyond, parts, first + 1, left);
        struct cdd_polytope within = {part->dim, .facet_count = 1, .facets = &part->facets[s]};
        polytope = cdd_polytope_intersect(&monitor->scratch, polytope, &within);
    }
    return any;
}

static struct cdd_pieces table_of_stage(const struct cdd_monitor *monitor, int stage)
{
    return monitor->tables[monitor->task->tables.of_stage[stage]];
}

/* A belief is safe if each piece lies within the table of its stage. */
static bool pieces_are_safe(struct cdd_monitor *monitor, struct cdd_pieces belief)
{
    for (const struct cdd_piece *piece = belief.items; piece < belief.items + belief.count; piece++)
        if (piece->stage != STAGE_DONE &&
            cdd_polytope_subtract(monitor, piece->polytope, table_of_stage(monitor, piece->stage), 0, NULL))
            return false;
    return true;
}

/* Moves each piece on by one tick, within the state bounds. Leaves out any that lies within another of its stage. */
static struct cdd_pieces pieces_predict(struct cdd_monitor *monitor, struct cdd_pieces belief)
{
    struct cdd_pieces next = {0}, kept = {0};
    for (int i = 0; i < belief.count; i++) {
        struct cdd_piece piece = belief.items[i];
        piece.polytope = cdd_polytope_forward(&monitor->scratch, piece.polytope, &monitor->task->model.whole);
        piece.polytope = cdd_polytope_intersect(&monitor->scratch, piece.polytope, monitor->bounds);
        pieces_add(monitor, &next, piece);
    }
    for (struct cdd_piece *piece = next.items; piece < next.items + next.count; piece++) {
        for (const struct cdd_piece *other = next.items; other < next.items + next.count && piece->polytope; other++)
            if (other != piece && other->polytope && other->stage == piece->stage &&
                cdd_polytope_is_within(piece->polytope, other->polytope))
                piece->polytope = NULL;
        pieces_add(monitor, &kept, *piece);
    }
    return kept;
}

/*
 * Splits a piece by the stage that follows, and adds the parts to `result`. The piece is first cut by each region of
 * the mask `required`, outside which the task fails, and then by the automaton's forks. Meanwhile its `stage` holds the
 * branch still to be followed, which is negative for a fork.
 */
static void piece_split(struct cdd_monitor *monitor, struct cdd_piece piece, uint64_t required,
                        struct cdd_pieces *result)
{
    if (!piece.polytope || (!required && piece.stage >= 0)) {
        pieces_add(monitor, result, piece);
        return;
    }
    struct fork fork = required ? (struct fork){__builtin_ctzll(required), piece.stage, STAGE_FAILED}
                                : monitor->task->progress.task.forks[~piece.stage];
    struct cdd_pieces region = monitor->regions[fork.region], outside = {0};
    cdd_polytope_subtract(monitor, piece.polytope, region, 0, &outside);
    for (int i = 0; i < region.count; i++) {
        const struct cdd_polytope *inside =
            cdd_polytope_intersect(&monitor->scratch, piece.polytope, region.items[i].polytope);
        piece_split(monitor, (struct cdd_piece){inside, fork.inside, piece.earlier_stage}, required & (required - 1),
                    result);
    }
    for (int i = 0; i < outside.count; i++)
        piece_split(monitor, (struct cdd_piece){outside.items[i].polytope, fork.outside, piece.earlier_stage}, 0,
                    result);
}

/*
 * Takes a tick's state into account, by splitting each piece. A safe belief lies within its required regions, so they
 * are not tested. An unsafe one is updated only to test whether it is determined, and a region that every stage
 * requires makes no difference to that.
 */
static struct cdd_pieces pieces_update(struct cdd_monitor *monitor, struct cdd_pieces belief, bool is_safe)
{
    const struct stage *stages = monitor->task->progress.task.stages;
    uint64_t assumed = UINT64_MAX;
    for (int i = 0; i < belief.count && !is_safe; i++)
        assumed &= stages[belief.items[i].stage].required;
    struct cdd_pieces result = {0};
    for (const struct cdd_piece *piece = belief.items; piece < belief.items + belief.count; piece++)
        piece_split(monitor, (struct cdd_piece){piece->polytope, stages[piece->stage].next, piece->stage},
                    stages[piece->stage].required & ~assumed, &result);
    return result;
}

/*
 * Whether a sample would tell the progress: pieces from different stages may overlap only if they have now reached the
 * same stage, and have not failed.
 */
static bool pieces_are_determined(struct cdd_pieces updated)
{
    for (const struct cdd_piece *a = updated.items; a < updated.items + updated.count; a++)
        for (const struct cdd_piece *b = updated.items; b < a; b++)
            if (a->earlier_stage != b->earlier_stage && (a->stage != b->stage || a->stage == STAGE_FAILED) &&
                cdd_polytopes_overlap(a->polytope, b->polytope))
                return false;
    return true;
}

static bool pieces_share_stage(struct cdd_pieces belief)
{
    for (int i = 1; i < belief.count; i++)
        if (belief.items[i].stage != belief.items[0].stage)
            return false;
    return true;
}

/*
 * Returns the sleep in ticks, and sets `prediction`. It predicts up to the first unsafe tick, or `longest`, and chooses
 * the last of those ticks at which the belief is determined.
 */
static int sleep_find(struct cdd_monitor *monitor, struct cdd_pieces belief, int64_t longest)
{
    int sleep = 1;
    bool goes_on = true;
    for (int ticks = 1; goes_on; ticks++) {
        struct cdd_pieces predicted = pieces_predict(monitor, belief);
        goes_on = ticks < longest && predicted.count > 0 && pieces_are_safe(monitor, predicted);
        bool determined = pieces_share_stage(predicted);
        if (goes_on || !determined)
            belief = pieces_update(monitor, predicted, goes_on);
        if (determined || pieces_are_determined(belief)) {
            sleep = ticks;
            monitor->prediction = predicted;
        }
    }
    return sleep;
}

/* Returns the stage of the nearest piece. The sleep ended at a determined tick, so any that holds the point will do. */
static int stage_refine(struct cdd_pieces predicted, const double *point)
{
    int stage = STAGE_FAILED;
    double least = INFINITY;
    for (int i = 0; i < predicted.count; i++) {
        double excess = cdd_polytope_excess(predicted.items[i].polytope, point);
        stage = excess < least ? predicted.items[i].stage : stage;
        least = lesser(least, excess);
    }
    return stage;
}

struct decision cdd_monitor_step(struct cdd_monitor *monitor, int64_t tick, const struct observation *sample)
{
    const struct task *task = monitor->task;
    if (setjmp(monitor->escape))
        must_have(NULL);
    struct vertex point = {0};
    frame_to_point(&task->model.frame, sample->low, point.at);
    int stage = tick == 0 ? task->progress.task.start : stage_refine(monitor->prediction, point.at);
    if (stage != STAGE_DONE && !pieces_hold(table_of_stage(monitor, stage), point.at))
        return (struct decision){.verdict = VERDICT_VIOLATED, .tick = tick, .next_tick = -1};
    uint64_t regions = 0;
    for (int r = 0; r < task->progress.region_count; r++)
        regions |= (uint64_t)pieces_hold(monitor->regions[r], point.at) << r;
    struct cdd_piece piece = {&(struct cdd_polytope){task->model.frame.dim, .vertex_count = 1, .vertices = &point},
                              .stage = automaton_follow(&task->progress.task, stage, regions)};
    if (piece.stage == STAGE_DONE)
        return (struct decision){.verdict = VERDICT_SATISFIED, .tick = tick, .next_tick = -1};

    /* This frees the last prediction, which is no longer needed. */
    scratch_release(&monitor->scratch, monitor->empty);
    int64_t left = task->progress.horizon - tick;
    int sleep = sleep_find(monitor, (struct cdd_pieces){1, &piece},
                           left < task->spec->max_sleep ? left : task->spec->max_sleep);
    return (struct decision){.verdict = VERDICT_FEASIBLE, .tick = tick, .next_tick = tick + sleep};
}

/* Converts the task's bounds, tables and regions into polytopes, once for all runs. */
static void sets_read(struct cdd_monitor *monitor)
{
    const struct task *task = monitor->task;
    struct scratch *scratch = &monitor->scratch;
    if (setjmp(monitor->escape))
        must_have(NULL);
    monitor->bounds = cdd_polytope_from_shape(scratch, shape_whole(scratch, task->model.frame.dim, false));
    monitor->tables = SCRATCH_ARRAY(scratch, struct cdd_pieces, task->tables.count);
    for (int t = 0; t < task->tables.count; t++)
        monitor->tables[t] = pieces_from_set(monitor, task->tables.tables[t].set);
    for (int r = 0; r < task->progress.region_count; r++)
        monitor->regions[r] = pieces_from_set(monitor, task->progress.regions[r].outer);
    monitor->empty = scratch_mark(scratch);
}

struct cdd_monitor *cdd_monitor_new(const struct task *task)
{
    struct cdd_monitor *monitor = must_have(calloc(1, sizeof *monitor));
    monitor->task = task;
    cdd_polytope_init();
    scratch_init(&monitor->scratch, (size_t)1 << 30, &monitor->escape);
    sets_read(monitor);
    return monitor;
}

void cdd_monitor_free(struct cdd_monitor *monitor)
{
    scratch_destroy(&monitor->scratch);
    free(monitor);
}
