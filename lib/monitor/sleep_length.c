/*
 * The belief is predicted one tick at a time. A tick is safe if the whole prediction lies in its tables, so that the
 * task cannot be lost by then. It is determined if a sample at that tick would tell which stage the task is at.
 *
 * The sleep ends at the last determined tick up to and including the first unsafe one. An undetermined tick does not
 * end the search, since a later one may be determined again. A sleep of one tick is always allowed, as it skips
 * nothing. Loose predictions, inner tables and the limits below can only shorten the sleep.
 *
 * A vehicle with a curved model that only has to keep to a fence is predicted roughly, unless its sleep comes out
 * short.
 */
#include "lib/monitor/sleep_length.h"

#include "lib/monitor/pair_safety.h"

enum {
    MAX_PAIRS = 256,       /* the search stops at a prediction with more */
    MAX_WORK = 40000000,   /* the search stops here too, and settles for the sleep proven so far */
    LEAST_ROUGH_TICKS = 6, /* a sleep this long is predicted roughly, where it can be */
};

/*
 * Whether a sample would have to tell two updated pairs apart: their progress diverged during the sleep, and this tick
 * has not brought them to the same stage, failure aside. Pairs of different origins differed before the sleep began,
 * and the sleep need not remove that doubt.
 */
static bool pairs_conflict(const struct belief_pair *a, const struct belief_pair *b)
{
    return a->origin == b->origin && a->earlier_stage != b->earlier_stage &&
           (a->stage != b->stage || a->stage == STAGE_FAILED);
}

/*
 * A condition such as `x > 0` leaves out only a sliver along a state bound. shapes_overlap() would take that for the
 * mere boundary of `other`, but a vehicle can well be there.
 */
static bool sliver_meets(struct scratch *scratch, const struct shape *shape, const struct shape *other)
{
    for (int a = 0; a < shape->dim; a++) {
        double depth = lesser(shape_high(shape)[a] + 1, 1 - shape_low(shape)[a]);
        if (depth > SAMPLE_SLACK && depth < TOUCH_SHARE)
            return shape_intersect(scratch, shape, shape_as_general(scratch, other), 0) != NULL;
    }
    return false;
}

/* Whether no sample could agree with two histories that this tick's update leaves at different stages. */
static bool belief_is_determined(struct scratch *scratch, struct belief updated, const double *blur)
{
    for (int i = 0; i < updated.count; i++) {
        const struct shape *first = updated.pairs[i].shape, *blurred = NULL;
        for (int j = i + 1; j < updated.count; j++) {
            if (!pairs_conflict(&updated.pairs[i], &updated.pairs[j]))
                continue;
            if (!blurred)
                blurred = blur ? shape_widen(scratch, first, blur) : first;
            const struct shape *second = updated.pairs[j].shape;
            if (shapes_overlap(scratch, blurred, second) || sliver_meets(scratch, first, second) ||
                sliver_meets(scratch, second, first))
                return false;
        }
    }
    return true;
}

/*
 * Returns the regions that every stage of the belief requires. Leaving one of them fails all stages alike, so testing
 * it cannot help to tell them apart.
 */
static uint64_t required_by_all(const struct task *task, struct belief belief)
{
    uint64_t required = UINT64_MAX;
    for (int i = 0; i < belief.count; i++)
        required &= task->progress.task.stages[belief.pairs[i].stage].required;
    return required;
}

static bool belief_has_one_stage(struct belief belief)
{
    return belief.count == 0 || belief_count_stage(belief, belief.pairs[0].stage) == belief.count;
}

/* Updates a safe pair in place if its box is clear of every region that it is asked about. Otherwise returns false. */
static bool pair_update_if_clear(const struct progress *progress, struct belief_pair *pair)
{
    int branch = progress->task.stages[pair->stage].next;
    while (branch < 0) {
        const struct fork *fork = &progress->task.forks[~branch];
        struct set outer = progress->regions[fork->region].outer;
        if (outer.count != 1 || shape_boxes_meet(pair->shape, outer.parts[0], ROUNDING))
            return false;
        pair->missed_region = (uint8_t)fork->region;
        branch = fork->outside;
    }
    pair->earlier_stage = pair->stage;
    pair->stage = branch;
    return true;
}

/* How far the search for a sleep has come. */
struct sleep_search {
    struct scratch *scratch;
    const struct task *task;
    int ticks, longest;
    uint64_t last_work;
    bool goes_on; /* the tick that was predicted last is safe, and the sleep may be longer */
};

/* Predicts one tick from an updated belief. */
static struct belief search_step(struct sleep_search *search, struct belief belief)
{
    struct belief predicted = belief_predict(search->scratch, search->task, belief);
    search->goes_on = ++search->ticks < search->longest && predicted.count > 0 && predicted.count <= MAX_PAIRS &&
                      search->scratch->work <= search->last_work &&
                      belief_is_safe(search->scratch, search->task, predicted, SEAM_WIDTH);
    return predicted;
}

/*
 * As search_step(), for a belief of one planar pair, which most are. It goes on for as long as the pair is safe and
 * stays in one piece. All those ticks are determined, so only the last matters.
 */
static struct belief search_run(struct sleep_search *search, const struct belief_pair *start)
{
    struct scratch *scratch = search->scratch;
    const struct task *task = search->task;
    struct belief_pair *pair = scratch_grow(scratch, NULL, 0, sizeof *pair);
    *pair = (struct belief_pair){start->shape,  start->stage,         start->earlier_stage,
                                 start->origin, start->missed_region, start->exact};
    do {
        pair->shape = planar_image(scratch, pair->shape, task->model.planes, &pair->exact);
        search->goes_on = ++search->ticks < search->longest && pair->shape && scratch->work <= search->last_work &&
                          pair_is_safe(scratch, task, pair, SEAM_WIDTH);
    } while (search->goes_on && pair_update_if_clear(&task->progress, pair));
    return (struct belief){pair->shape != NULL, pair, NULL};
}

static struct sleep sleep_find(struct scratch *scratch, const struct task *task, struct belief belief, int longest,
                               const double *blur)
{
    struct sleep sleep = {.ticks = 1};
    struct sleep_search search = {scratch, task, 0, longest, scratch->work + MAX_WORK, longest > 0};
    for (int i = 0; i < belief.count; i++)
        belief.pairs[i].origin = belief.pairs[i].stage;

    while (search.goes_on) {
        bool is_lone = belief.count == 1 && task->model.has_separate_planes && belief.pairs->shape->planar;
        struct belief predicted = is_lone ? search_run(&search, belief.pairs) : search_step(&search, belief);
        bool determined = is_lone || search.ticks == 1 || belief_has_one_stage(predicted);
        if (search.goes_on || !determined) {
            /* A safe prediction lies in its tables, and so in all its required regions. */
            struct update_options update = {.assumed = search.goes_on ? UINT64_MAX : required_by_all(task, predicted)};
            belief = belief_update(scratch, task, predicted, &update);
        }
        if (determined || belief_is_determined(scratch, belief, blur))
            sleep = (struct sleep){search.ticks, predicted};
    }
    return sleep;
}

static bool belief_suits_rough_sleep(const struct task *task, struct belief belief)
{
    return task->model.rough_cells.count > 0 && belief.count > 0 && stage_is_fence(task, belief.pairs[0].stage) &&
           belief_has_one_stage(belief);
}

/* The one stage never changes, so there is nothing to update, and every tick is determined. */
static struct belief belief_predict_roughly(struct scratch *scratch, const struct task *task, struct belief belief)
{
    struct set shapes = {0};
    for (int i = 0; i < belief.count; i++)
        set_add(scratch, &shapes, belief.pairs[i].shape);
    shapes = model_forward_roughly(scratch, &task->model, &task->model.rough_cells, shapes);
    struct belief next = {0};
    for (int i = 0; i < shapes.count; i++) {
        int stage = belief.pairs[0].stage;
        belief_add(scratch, &next, (struct belief_pair){shapes.parts[i], stage, stage, stage, .exact = false});
    }
    return next;
}

struct belief sleep_predict_roughly(struct scratch *scratch, const struct task *task, struct belief belief,
                                    int64_t ticks)
{
    if (ticks < LEAST_ROUGH_TICKS || !belief_suits_rough_sleep(task, belief))
        return (struct belief){0};
    for (int64_t tick = 0; tick < ticks; tick++)
        belief = belief_predict_roughly(scratch, task, belief);
    return belief;
}

static struct sleep sleep_find_roughly(struct scratch *scratch, const struct task *task, struct belief belief,
                                       int longest)
{
    uint64_t last_work = scratch->work + MAX_WORK;
    for (int ticks = 1;; ticks++) {
        belief = belief_predict_roughly(scratch, task, belief);
        if (ticks >= longest || belief.count == 0 || scratch->work > last_work ||
            !belief_is_safe(scratch, task, belief, SEAM_WIDTH))
            return (struct sleep){ticks, belief};
    }
}

/* Close predictions cost far more than rough ones, and are kept for short sleeps, in which each tick gained counts. */
struct sleep trigger_time(struct scratch *scratch, const struct task *task, struct belief belief, int longest,
                          const double *blur)
{
    if (!belief_suits_rough_sleep(task, belief) || longest < LEAST_ROUGH_TICKS)
        return sleep_find(scratch, task, belief, longest, blur);
    struct sleep sleep = sleep_find_roughly(scratch, task, belief, longest);
    if (sleep.ticks >= LEAST_ROUGH_TICKS)
        return sleep;
    struct sleep closer = sleep_find(scratch, task, belief, longest, blur);
    /* A monitor that has no room for the prediction works it out again, and must get the same. */
    if (closer.ticks >= LEAST_ROUGH_TICKS)
        closer.prediction.count = 0;
    return closer;
}
