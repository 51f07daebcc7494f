/*
 * Forward reachability: the belief is predicted and updated tick by tick, keeping only the histories that have not
 * failed. Its shapes hold every such history, so if none survives the task is impossible, however loose they have
 * become. The task is shown to be possible only by a pair that is still exact, whose states can all really be reached.
 */
#include "lib/monitor/referee/feasibility_search.h"

enum {
    MAX_LOOSE_SHAPES = 4, /* for one stage, once no pair is exact */
    COVER_EFFORT = 100000,
    MAX_CURVED_SHAPES = 8, /* the limit in that case for a curved model */
};

/* Sets the box to the belief's bounding box, or to the state bounds if the belief is empty. */
static void box_fill(struct box *box, struct belief belief, int dim)
{
    for (int a = 0; a < dim; a++) {
        box->low[a] = belief.count ? 1 : -1;
        box->high[a] = belief.count ? -1 : 1;
        for (int i = 0; i < belief.count; i++) {
            box->low[a] = lesser(box->low[a], shape_low(belief.pairs[i].shape)[a]);
            box->high[a] = greater(box->high[a], shape_high(belief.pairs[i].shape)[a]);
        }
    }
}

/*
 * Returns true if an exact pair meets its table, which shows that the task is possible. Otherwise drops the pairs that
 * an exact table rules out, and sets `*any_exact` to whether any pair was exact.
 */
static bool belief_check_tables(const struct referee_query *query, struct belief *belief, bool *any_exact)
{
    int kept = 0;
    *any_exact = false;
    for (int i = 0; i < belief->count; i++) {
        struct belief_pair pair = belief->pairs[i];
        const struct table *table = tables_find(&query->task->tables, pair.stage);
        bool meets = (pair.exact || table->exact) && set_meets(query->scratch, table->set, pair.shape, SEAM_WIDTH);
        if (meets && pair.exact)
            return true;
        if (meets || !table->exact)
            belief->pairs[kept++] = pair;
        *any_exact = *any_exact || pair.exact;
    }
    belief->count = kept;
    return false;
}

/*
 * Whether every pair still has an endless goal to meet, and lies within the belief of the tick before. All later
 * beliefs then do too, so the goal is never met.
 */
static bool belief_never_meets_goal(const struct referee_query *query, struct belief belief, struct belief before)
{
    const struct progress *progress = &query->task->progress;
    for (const struct belief_pair *pair = belief.pairs; pair < belief.pairs + belief.count; pair++) {
        if (!(progress->task.stages[pair->stage].open_clauses & progress->endless_goals))
            return false;
        struct set earlier = {0};
        for (int i = 0; i < before.count; i++)
            if (before.pairs[i].stage == pair->stage)
                set_add(query->scratch, &earlier, shape_as_general(query->scratch, before.pairs[i].shape));
        if (!set_covers(query->scratch, earlier, pair->shape, ROUNDING, COVER_EFFORT))
            return false;
    }
    return true;
}

enum feasibility reachability_decide(const struct referee_query *query, struct box *boxes)
{
    struct scratch *scratch = query->scratch;
    const struct task *task = query->task;
    int dim = task->model.frame.dim;
    for (int k = 0; k <= SEARCH_TICKS; k++)
        box_fill(&boxes[k], (struct belief){0}, dim);

    struct scratch_mark mark = scratch_mark(scratch);
    struct belief_pair start = query->pair;
    /* The query is about this very shape, so it counts as exact even if the belief is not. */
    start.exact = true;
    struct belief belief = {1, &start, NULL};
    int64_t last = query->look_ahead < SEARCH_TICKS ? query->look_ahead : query->ticks_left;
    if (task->progress.standing_clauses && last > task->progress.span + SEARCH_TICKS)
        last = task->progress.span + SEARCH_TICKS;
    for (int64_t k = 1; k <= last && scratch->work < query->last_work; k++) {
        struct belief before = belief;
        belief = belief_predict(scratch, task, belief);
        bool any_exact;
        if (belief_check_tables(query, &belief, &any_exact))
            return FEASIBILITY_POSSIBLE;
        if (belief.count == 0)
            return FEASIBILITY_IMPOSSIBLE;
        /* Inexact pairs can only prove the task impossible, and a few large shapes do that more cheaply. */
        if (!any_exact)
            belief =
                belief_reduce(scratch, belief, task->model.kind == MODEL_CURVED ? MAX_CURVED_SHAPES : MAX_LOOSE_SHAPES);
        if (k <= SEARCH_TICKS)
            box_fill(&boxes[k], belief, dim);

        belief =
            belief_update(scratch, task, belief, &(struct update_options){.slack = SEAM_WIDTH, .optimistic = true});
        if (belief.count == 0 || belief_never_meets_goal(query, belief, before))
            return FEASIBILITY_IMPOSSIBLE;
        for (int i = 0; i < belief.count; i++)
            if (belief.pairs[i].stage == STAGE_DONE)
                return belief.pairs[i].exact ? FEASIBILITY_POSSIBLE : FEASIBILITY_UNKNOWN;
        belief = belief_keep_only(scratch, mark, belief);
    }
    return FEASIBILITY_UNKNOWN;
}
