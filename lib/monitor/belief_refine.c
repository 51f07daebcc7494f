/*
 * Refining intersects each predicted shape with the sample's box. An angle has several coordinates a period apart, so
 * the box is tried at each of the model's `wrap_offsets`.
 */
#include "lib/monitor/belief_refine.h"

#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"

enum {
    MAX_ROWS = 256 /* in a refined shape; also the most shapes that a stage keeps */
};

/* Moves the interval by whole periods until its middle is in the range. One as wide as a period becomes the range. */
static struct interval angle_wrap(struct interval angle, struct interval range)
{
    double period = range.high - range.low;
    if (angle.high - angle.low >= period)
        return range;
    double middle = (range.low + range.high) / 2;
    double centre = middle + remainder((angle.low + angle.high) / 2 - middle, period);
    double radius = (angle.high - angle.low) / 2;
    return (struct interval){centre - radius, centre + radius};
}

void sample_scale(const struct task *task, const struct observation *observation, struct scaled_sample *sample)
{
    const struct frame *frame = &task->model.frame;
    sample->reported = observation->reported;
    sample->is_point = true;
    sample->is_outside = false;
    /* An idle axis stays at zero. */
    for (int a = 0; a < frame->dim; a++)
        sample->low[a] = sample->high[a] = 0;
    for (int i = 0; i < frame->spec->state_count; i++) {
        bool wraps = frame->spec->wraps[i];
        struct interval range = {frame->spec->states[i].low, frame->spec->states[i].high};
        struct interval state =
            observation->reported >> i & 1 ? (struct interval){observation->low[i], observation->high[i]} : range;
        state = wraps ? angle_wrap(state, range) : state;
        /*
         * An angle that straddles the end of its range is not one interval within it, so it counts as the whole range.
         */
        sample->states[i] = wraps && (state.low < range.low || state.high > range.high) ? range : state;
        double low = frame_scale(frame, i, state.low);
        double high = frame_scale(frame, i, state.high);
        bool outside = low > 1 + TOLERANCE || high < -1 - TOLERANCE;
        sample->low[frame->axis[i]] = outside || wraps ? low : clamp(low, -1, 1);
        sample->high[frame->axis[i]] = outside || wraps ? high : clamp(high, -1, 1);
        sample->is_point = sample->is_point && low == high;
        sample->is_outside = sample->is_outside || outside;
    }
}

/*
 * Cuts the shape to the sample's box, moved by `turn` and grown by `margin`. `free_axis`, unless it is -1, is not cut.
 */
static const struct shape *shape_cut_to_sample(struct scratch *scratch, const struct shape *shape,
                                               const struct scaled_sample *sample, const double *turn, double margin,
                                               int free_axis)
{
    struct shape *box = polytope_new(scratch, shape->dim, 0, NULL, NULL);
    for (int a = 0; a < shape->dim; a++) {
        if (a == free_axis)
            continue;
        box->data[a] = sample->low[a] + turn[a];
        box->data[shape->dim + a] = sample->high[a] + turn[a];
    }
    return shape_intersect(scratch, shape, box, margin);
}

/* Adds the pair with `shape` in place of its own, unless the belief already has a pair at that stage. */
static inline void belief_add_stage(struct scratch *scratch, struct belief *belief, const struct shape *shape,
                                    const struct belief_pair *pair)
{
    if (belief->count > 0 && belief_count_stage(*belief, pair->stage) > 0)
        return;
    belief->pairs = scratch_grow(scratch, belief->pairs, belief->count, sizeof *pair);
    belief->pairs[belief->count++] =
        (struct belief_pair){shape, pair->stage, pair->earlier_stage, pair->origin, pair->missed_region, true};
}

/* Keeps what lies within `margin` of the sample. A point sample becomes the shape itself, once for each stage. */
static struct belief refine_within(struct scratch *scratch, const struct task *task, struct belief predicted,
                                   const struct scaled_sample *sample, double margin)
{
    const struct model *model = &task->model;
    struct belief refined = {0};
    const struct shape *point =
        sample->is_point ? shape_box(scratch, model->frame.dim, model->frame.planar, sample->low, sample->high) : NULL;
    for (int t = 0; t < model->wrap_count; t++) {
        for (int i = 0; i < predicted.count; i++) {
            const struct belief_pair *pair = &predicted.pairs[i];
            const struct shape *cut;
            if (point && pair->shape->planar && t == 0)
                cut = planar_is_near(pair->shape, sample->low, margin) ? point : NULL;
            else
                cut = shape_cut_to_sample(scratch, pair->shape, sample, model->wrap_offsets[t], margin, -1);
            if (cut && point) {
                belief_add_stage(scratch, &refined, point, pair);
            } else if (cut) {
                struct belief_pair part = *pair;
                part.shape = shape_simplify(scratch, cut, MAX_ROWS, SIDE_OUTER, &part.exact);
                belief_add(scratch, &refined, part);
            }
        }
    }
    return refined;
}

struct belief belief_refine(struct scratch *scratch, const struct task *task, struct belief predicted,
                            const struct scaled_sample *sample, bool determined)
{
    struct belief refined = refine_within(scratch, task, predicted, sample, TOLERANCE);
    if (!sample->is_point)
        return belief_reduce(scratch, refined, MAX_ROWS);
    /* A point on the edge between two stages' shapes matches both. Smaller margins are tried to find the nearer one. */
    static const double closer[] = {EDGE_MARGIN, SEAM_WIDTH, 0};
    for (int i = 0; i < 3 && determined && refined.count > 1; i++) {
        struct belief nearest = refine_within(scratch, task, predicted, sample, closer[i]);
        refined = nearest.count > 0 ? nearest : refined;
    }
    return refined;
}

struct belief belief_restart(struct scratch *scratch, const struct task *task, struct belief predicted,
                             const struct scaled_sample *sample)
{
    struct belief restarted = {0};
    const struct shape *whole = shape_whole(scratch, task->model.frame.dim, task->model.frame.planar);
    for (int i = 0; i < predicted.count; i++)
        belief_add_stage(scratch, &restarted, whole, &predicted.pairs[i]);
    return sample ? refine_within(scratch, task, restarted, sample, 0) : restarted;
}

struct membership_walk {
    struct scratch *scratch;
    const struct progress *progress;
    const struct scaled_sample *sample;
    struct belief_pair pair;
    struct belief result;
};

/* Follows each branch that the sample may take. A required region is tested as a fork whose outside is failure. */
static void branch_follow(struct membership_walk *walk, uint64_t required, int branch)
{
    if (!required && branch >= 0) {
        walk->pair.stage = branch;
        belief_add_stage(walk->scratch, &walk->result, walk->pair.shape, &walk->pair);
        return;
    }
    struct fork fork =
        required ? (struct fork){__builtin_ctzll(required), branch, STAGE_FAILED} : walk->progress->task.forks[~branch];
    enum membership membership = walk->sample
                                     ? region_membership(&walk->progress->regions[fork.region], walk->sample->states)
                                     : MEMBERSHIP_IN | MEMBERSHIP_OUT;
    if (membership & MEMBERSHIP_IN)
        branch_follow(walk, required & (required - 1), fork.inside);
    if (membership & MEMBERSHIP_OUT) {
        walk->pair.missed_region = (uint8_t)fork.region;
        branch_follow(walk, 0, fork.outside);
    }
}

struct belief belief_update_outside(struct scratch *scratch, const struct task *task, struct belief predicted,
                                    const struct scaled_sample *sample)
{
    struct membership_walk walk = {scratch, &task->progress, sample, .result = {0}};
    const struct frame *frame = &task->model.frame;
    const struct shape *box = sample ? shape_box(scratch, frame->dim, frame->planar, sample->low, sample->high)
                                     : shape_whole(scratch, frame->dim, frame->planar);
    for (int i = 0; i < predicted.count; i++) {
        const struct stage *stage = &task->progress.task.stages[predicted.pairs[i].stage];
        walk.pair = predicted.pairs[i];
        walk.pair.shape = box;
        walk.pair.earlier_stage = walk.pair.stage;
        branch_follow(&walk, stage->required, stage->next);
    }
    return walk.result;
}

/* Returns how far the sample lies above the shape along one axis: negative if it is below, and 0 if they overlap. */
static double axis_miss(struct scratch *scratch, const struct shape *shape, const struct scaled_sample *sample,
                        int axis)
{
    double direction[MAX_DIM] = {0};
    direction[axis] = 1;
    double above = sample->low[axis] - shape_support(scratch, shape, direction, -INFINITY);
    direction[axis] = -1;
    double below = sample->high[axis] + shape_support(scratch, shape, direction, -INFINITY);
    return above > 0 ? above : lesser(0, below);
}

struct miss {
    int variable;
    double by; /* signed, on the variable's axis */
};

/*
 * Returns the smallest change of one variable that would make the sample fit the shape. If no single variable would do,
 * returns the one that is furthest from the shape.
 */
static struct miss shape_miss(struct scratch *scratch, const struct frame *frame, const struct shape *shape,
                              const struct scaled_sample *sample)
{
    static const double no_turn[MAX_DIM];
    struct miss fitting = {0, INFINITY};
    struct miss furthest = {0, 0};
    for (int i = 0; i < frame->spec->state_count; i++) {
        int axis = frame->axis[i];
        const struct shape *given_others = shape_cut_to_sample(scratch, shape, sample, no_turn, TOLERANCE, axis);
        double by = axis_miss(scratch, given_others ? given_others : shape, sample, axis);
        if (given_others && fabs(by) < fabs(fitting.by))
            fitting = (struct miss){i, by};
        if (fabs(by) > fabs(furthest.by))
            furthest = (struct miss){i, by};
    }
    if (isfinite(fitting.by))
        return fitting;
    /* If each variable alone is within the shape's range, they are fixed one by one until the next no longer fits. */
    for (int i = 0; i < frame->spec->state_count && furthest.by == 0; i++) {
        int axis = frame->axis[i];
        furthest = (struct miss){i, axis_miss(scratch, shape, sample, axis)};
        const struct shape *cut = shape_cut_axis(scratch, shape, axis, sample->low[axis], sample->high[axis]);
        shape = cut ? cut : shape;
    }
    return furthest;
}

void off_model_describe(struct scratch *scratch, const struct task *task, struct belief predicted,
                        const struct scaled_sample *sample, struct decision *decision)
{
    const struct frame *frame = &task->model.frame;
    struct miss least = {0, INFINITY};
    for (int t = 0; t < task->model.wrap_count; t++) {
        struct scaled_sample turned = *sample;
        for (int a = 0; a < frame->dim; a++) {
            turned.low[a] += task->model.wrap_offsets[t][a];
            turned.high[a] += task->model.wrap_offsets[t][a];
        }
        for (int i = 0; i < predicted.count; i++) {
            struct miss miss = shape_miss(scratch, frame, predicted.pairs[i].shape, &turned);
            least = fabs(miss.by) < fabs(least.by) ? miss : least;
        }
    }
    decision->off_model = true;
    decision->off_model_variable = least.variable;
    decision->off_model_by = least.by * frame->radius[least.variable];
}
