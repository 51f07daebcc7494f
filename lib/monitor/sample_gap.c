/*
 * A gap is predicted tick by tick while that fits a budget of work. Otherwise it is crossed in one go: the states by a
 * box that grows at the model's top speeds, and the stages by running the automaton on what that box allows. Both only
 * add histories, so they can leave more doubt but cannot give a wrong verdict.
 */
#include "lib/monitor/sample_gap.h"

#include "lib/monitor/sleep_length.h"

enum {
    EXACT_WORK = 8000000, /* the budget for predicting tick by tick: a few milliseconds */
    WORK_PER_TICK = 400,  /* a fixed charge, so that even the smallest model uses up the budget */
};

/* A box on the axes of the geometry. */
struct axis_box {
    double low[MAX_DIM], high[MAX_DIM];
};

static struct axis_box belief_bounding_box(int dim, struct belief belief)
{
    struct axis_box box;
    for (int a = 0; a < dim; a++) {
        box.low[a] = INFINITY;
        box.high[a] = -INFINITY;
        for (int i = 0; i < belief.count; i++) {
            box.low[a] = lesser(box.low[a], shape_low(belief.pairs[i].shape)[a]);
            box.high[a] = greater(box.high[a], shape_high(belief.pairs[i].shape)[a]);
        }
    }
    return box;
}

/* Returns the furthest that a state can move along its axis in that many ticks. */
static double state_travel(const struct task *task, int state, int64_t ticks)
{
    return (double)ticks * task->model.speed[state] / task->model.frame.radius[state] + TOLERANCE;
}

bool gap_sample_is_reachable(const struct task *task, struct belief belief, const struct scaled_sample *sample,
                             int64_t ticks)
{
    const struct frame *frame = &task->model.frame;
    struct axis_box box = belief_bounding_box(frame->dim, belief);
    for (int i = 0; i < frame->spec->state_count; i++) {
        int a = frame->axis[i];
        double distance = greater(sample->low[a] - box.high[a], box.low[a] - sample->high[a]);
        if (!frame->spec->wraps[i] && distance > state_travel(task, i, ticks))
            return false;
    }
    return true;
}

void gap_fill_unreported(const struct task *task, struct belief belief, struct scaled_sample *sample, int64_t ticks)
{
    const struct frame *frame = &task->model.frame;
    struct axis_box box = belief_bounding_box(frame->dim, belief);
    for (int i = 0; i < frame->spec->state_count; i++) {
        int a = frame->axis[i];
        if (sample->reported >> i & 1 || frame->spec->wraps[i])
            continue;
        sample->low[a] = box.low[a] - state_travel(task, i, ticks);
        sample->high[a] = box.high[a] + state_travel(task, i, ticks);
    }
}

/* Returns a box that holds every state of the first `ticks` ticks of the gap, for a vehicle that starts in `box`. */
static const struct shape *box_reach(struct scratch *scratch, const struct task *task, struct axis_box box,
                                     struct gap gap, int64_t ticks)
{
    const struct frame *frame = &task->model.frame;
    for (int i = 0; i < frame->spec->state_count; i++) {
        int a = frame->axis[i];
        double low = box.low[a] - state_travel(task, i, ticks), high = box.high[a] + state_travel(task, i, ticks);
        if (frame->spec->wraps[i] && (low < -1 || high > 1)) {
            low = -1;
            high = 1;
        } else if (gap.sample && !frame->spec->wraps[i]) {
            /*
             * The vehicle must get from the box to a point and on to the sample within the gap, which limits how far
             * out that point can be.
             */
            double travel = state_travel(task, i, gap.ticks);
            low = greater(low, (box.low[a] + gap.sample->low[a] - travel) / 2 - TOLERANCE);
            high = lesser(high, (box.high[a] + gap.sample->high[a] + travel) / 2 + TOLERANCE);
        }
        box.low[a] = clamp(low, -1, 1);
        box.high[a] = clamp(high, -1, 1);
    }
    return shape_box(scratch, frame->dim, frame->planar, box.low, box.high);
}

/*
 * Runs the automaton on a set of stages at once, knowing of each region only whether the vehicle may be inside it and
 * whether it may be outside. One round is one tick.
 */
struct stage_walk {
    const struct automaton *automaton;
    uint64_t may_be_in, may_be_out;
    bool is_unbounded; /* the vehicle may be beyond the state bounds, where any region may hold or not */
    int round;
    int *stage_round, *fork_round; /* the round in which each stage and fork was last reached */
    int *stages, count;            /* the stages reached in this round */
    int missed_region;             /* one region that can have caused a failure */
};

static void walk_classify_regions(struct stage_walk *walk, struct scratch *scratch, const struct progress *progress,
                                  const struct shape *states)
{
    walk->may_be_in = walk->may_be_out = walk->is_unbounded ? UINT64_MAX : 0;
    for (int r = 0; r < progress->region_count; r++) {
        walk->may_be_in |= (uint64_t)set_meets(scratch, progress->regions[r].outer, states, SEAM_WIDTH) << r;
        walk->may_be_out |= (uint64_t)!set_covers(scratch, progress->regions[r].inner, states, SEAM_WIDTH, EXACT_WORK)
                            << r;
    }
}

static void walk_branch(struct stage_walk *walk, int branch)
{
    int *round = branch < 0 ? &walk->fork_round[~branch] : &walk->stage_round[branch];
    if (*round == walk->round)
        return;
    *round = walk->round;
    if (branch >= 0) {
        walk->stages[walk->count++] = branch;
        return;
    }
    const struct fork *fork = &walk->automaton->forks[~branch];
    if (walk->may_be_in >> fork->region & 1)
        walk_branch(walk, fork->inside);
    if (walk->may_be_out >> fork->region & 1) {
        walk->missed_region = fork->outside == STAGE_FAILED ? fork->region : walk->missed_region;
        walk_branch(walk, fork->outside);
    }
}

static void walk_stage(struct stage_walk *walk, int number)
{
    const struct stage *stage = &walk->automaton->stages[number];
    if (stage->required & walk->may_be_out) {
        walk->missed_region = __builtin_ctzll(stage->required & walk->may_be_out);
        walk_branch(walk, STAGE_FAILED);
    }
    if (!(stage->required & ~walk->may_be_in))
        walk_branch(walk, stage->next);
}

/* Replaces the stages by their successors. `*spare` has room for every stage, and is swapped with the walk's array. */
static void walk_tick(struct stage_walk *walk, struct scratch *scratch, int **spare)
{
    int *before = walk->stages, count = walk->count;
    scratch_spend(scratch, (uint64_t)count * 8);
    walk->stages = *spare;
    walk->count = 0;
    walk->round++;
    for (int i = 0; i < count; i++)
        walk_stage(walk, before[i]);
    *spare = before;
}

static struct belief gap_cross_by_box(struct scratch *scratch, const struct task *task, struct belief belief,
                                      struct gap gap)
{
    const struct progress *progress = &task->progress;
    const struct frame *frame = &task->model.frame;
    if (gap.start != GAP_FROM_BELIEF)
        belief = belief_restart(scratch, task, belief, NULL);
    /* A sample that the belief cannot reach must not narrow the box. */
    if (gap.sample && (gap.sample->is_outside || !gap_sample_is_reachable(task, belief, gap.sample, gap.ticks)))
        gap.sample = NULL;
    struct axis_box start = belief_bounding_box(frame->dim, belief);
    struct stage_walk walk = {.automaton = &progress->task,
                              .is_unbounded = gap.start == GAP_FROM_OUTSIDE,
                              .round = 1,
                              .stage_round = SCRATCH_ZEROS(scratch, int, progress->task.stage_count),
                              .fork_round = SCRATCH_ZEROS(scratch, int, progress->task.fork_count),
                              .stages = SCRATCH_ARRAY(scratch, int, progress->task.stage_count)};
    int *spare = SCRATCH_ARRAY(scratch, int, progress->task.stage_count);
    for (int i = 0; i < belief.count; i++) {
        walk_branch(&walk, belief.pairs[i].stage);
        walk.missed_region = belief.pairs[i].stage == STAGE_FAILED ? belief.pairs[i].missed_region : walk.missed_region;
    }
    int64_t tick = 1;
    for (; tick < gap.ticks && tick <= progress->span + 1; tick++) {
        /* The regions are tested only at powers of two, against a box that holds all ticks up to the next power. */
        if ((tick & (tick - 1)) == 0)
            walk_classify_regions(&walk, scratch, progress,
                                  box_reach(scratch, task, start, gap, 2 * tick < gap.ticks ? 2 * tick : gap.ticks));
        walk_tick(&walk, scratch, &spare);
    }
    /*
     * Only a standing task goes on past its span. The rest of its gap is covered by every stage that can be reached in
     * any number of ticks: the loop appends to the list that it reads, and so computes that closure.
     */
    if (tick < gap.ticks) {
        walk_classify_regions(&walk, scratch, progress, box_reach(scratch, task, start, gap, gap.ticks));
        walk_tick(&walk, scratch, &spare);
        for (int i = 0; i < walk.count; i++)
            walk_stage(&walk, walk.stages[i]);
    }
    gap.sample = NULL;
    struct belief_pair pair = {.shape = box_reach(scratch, task, start, gap, gap.ticks),
                               .missed_region = (uint8_t)walk.missed_region};
    struct belief predicted = {0};
    for (int i = 0; i < walk.count; i++) {
        pair.stage = pair.earlier_stage = walk.stages[i];
        belief_add(scratch, &predicted, pair);
    }
    return predicted;
}

/* Predicts one tick. If the state is unknown, or has no successor within the bounds, each stage gets all states. */
static struct belief belief_advance(struct scratch *scratch, const struct task *task, struct belief belief,
                                    bool is_state_unknown)
{
    struct belief next = is_state_unknown ? (struct belief){0} : belief_predict(scratch, task, belief);
    return next.count > 0 ? next : belief_restart(scratch, task, belief, NULL);
}

struct belief gap_cross(struct scratch *scratch, const struct task *task, struct belief belief, struct gap gap)
{
    if (gap.start == GAP_FROM_OUTSIDE && gap.ticks > 1)
        return gap_cross_by_box(scratch, task, belief, gap);
    if (gap.start == GAP_FROM_BELIEF && gap.ticks <= gap.safe_ticks) {
        struct belief rough = sleep_predict_roughly(scratch, task, belief, gap.ticks);
        if (rough.count > 0)
            return rough;
    }
    struct scratch_mark mark = scratch_mark(scratch);
    struct belief predicted = belief_advance(scratch, task, belief, gap.start != GAP_FROM_BELIEF);
    uint64_t last_work = scratch->work + EXACT_WORK;
    for (int64_t tick = 1; tick < gap.ticks; tick++) {
        /*
         * Ticks that were proven safe do not count against the budget, and are known to be in their required regions.
         */
        bool is_safe = tick < gap.safe_ticks;
        if (is_safe)
            last_work = scratch->work + EXACT_WORK;
        else if (scratch->work > last_work)
            return gap_cross_by_box(scratch, task, belief, gap);
        scratch_spend(scratch, WORK_PER_TICK);
        predicted =
            belief_update(scratch, task, predicted, &(struct update_options){.assumed = is_safe ? UINT64_MAX : 0});
        predicted = belief_keep_only(scratch, mark, belief_advance(scratch, task, predicted, false));
    }
    return predicted;
}
