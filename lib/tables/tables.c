/*
 * Deadlines only come nearer, so most stages are solved once, after their
 * successors. The stages of standing clauses form cycles. Their sets are the greatest fixed point
 * of the backward step: they start as all states, and shrink round by round.
 *
 * If the rounds stop short of the fixed point, the tables hold states that can keep the standing clauses for as many
 * ticks as were looked at. That number is reported as the look-ahead.
 *
 * While an endless goal is open, staying in a cycle is not enough. The sets of those stages are the least fixed point:
 * they start empty, and grow round by round. If the rounds stop short, the tables are inner ones.
 */
#include "lib/tables/tables.h"

#include "lib/tables/backward_step.h"
#include "lib/tables/stage_order.h"

/* Rounds stop when these shares of the budget are gone, which leaves the rest for the stages that are solved later. */
#define ROUNDS_SHARE 0.6
#define GOAL_ROUNDS_SHARE 0.8

enum {
    MAX_ROUNDS = 1000,
    MAX_INNER_ROUNDS = 64,     /* the limit once a table is no longer exact */
    FEWEST_ROUNDS_ALLOWED = 8, /* however many stages a round has */
    MAX_ROUND_STEPS = 50000,   /* stages solved in all rounds together */
    USUAL_ROUNDS = 20,         /* this and the next are guesses, for pacing the budget */
    USUAL_GOAL_ROUNDS = 100,
    COVER_EFFORT = 300000, /* work for one test of whether a table has shrunk or grown */
};

/* Takes two table numbers. A test that runs out of effort says no, so no false fixed point is found. */
static bool table_covers(const struct table_builder *builder, int outer, int inner, double slack)
{
    if (outer == inner || inner == STAGE_DONE)
        return outer == inner;
    struct set parts = builder->tables->tables[inner].set;
    for (int i = 0; i < parts.count; i++)
        if (!set_covers(builder->job->scratch, builder->tables->tables[outer].set, parts.parts[i], slack, COVER_EFFORT))
            return false;
    return true;
}

/* Solves the stages in rounds. Returns 0 at a fixed point, and otherwise the ticks of look-ahead that were reached. */
static int cyclic_stages_solve(struct table_builder *builder, const int *stages, int count, int most_rounds)
{
    struct tables *tables = builder->tables;
    for (int round = 1;; round++) {
        bool has_shrunk = false;
        bool is_exact = true;
        for (int i = 0; i < count; i++) {
            int table = stage_solve(builder, stages[i]);
            if (!table_covers(builder, table, tables->of_stage[stages[i]], SEAM_WIDTH)) {
                tables->of_stage[stages[i]] = table;
                has_shrunk = true;
            }
            is_exact = is_exact && tables->tables[table].exact;
        }
        if (!has_shrunk)
            return 0;
        /* The first round looks at the present tick alone. */
        if (round > 1 && (round == most_rounds || (!is_exact && round > MAX_INNER_ROUNDS) ||
                          detail_budget_share_used(&builder->budget) > ROUNDS_SHARE))
            return round - 1;
    }
}

/*
 * Solves the stages in which an endless goal is open. After round r, they hold the states within r steps of it. Even
 * the least growth counts, as a table that was taken for complete too soon would give false alarms.
 */
static void goal_stages_solve(struct table_builder *builder, const int *stages, int count, int most_rounds)
{
    struct tables *tables = builder->tables;
    for (int i = 0; i < count; i++)
        tables->of_stage[stages[i]] = STAGE_FAILED;
    bool has_grown = true, is_exact = true;
    for (int round = 0;
         round < most_rounds && has_grown && detail_budget_share_used(&builder->budget) < GOAL_ROUNDS_SHARE; round++) {
        has_grown = false;
        for (int i = 0; i < count; i++) {
            int table = stage_solve(builder, stages[i]);
            if (!table_covers(builder, tables->of_stage[stages[i]], table, ROUNDING)) {
                tables->of_stage[stages[i]] = table;
                has_grown = true;
            }
            is_exact = is_exact && tables->tables[table].exact;
        }
    }
    for (int i = 0; i < count && (has_grown || !is_exact); i++)
        tables->of_stage[stages[i]] = table_as_inner(builder, tables->of_stage[stages[i]]);
}

static int rounds_allowed(int stage_count, int most)
{
    return (int)clamp((double)MAX_ROUND_STEPS / (stage_count + 1), FEWEST_ROUNDS_ALLOWED, most);
}

void tables_build(const struct table_job *job, struct tables *tables)
{
    const struct automaton *task = &job->progress->task;
    *tables = (struct tables){.of_stage = SCRATCH_ARRAY(job->keep, int, task->stage_count)};
    for (int s = 0; s < task->stage_count; s++)
        tables->of_stage[s] = STAGE_DONE; /* the table of all states, from which the cycles start */
    struct stage_order order = stage_order_find(job->memory, job->progress);
    int cyclic_count = order.cyclic_count, goal_count = order.goal_count;
    int most_rounds = rounds_allowed(cyclic_count, MAX_ROUNDS),
        most_goal_rounds = rounds_allowed(goal_count, MAX_HORIZON);
    double later_steps = task->stage_count - cyclic_count + (double)USUAL_GOAL_ROUNDS * goal_count;
    struct table_builder builder;
    table_builder_open(&builder, job, tables, order.count + most_rounds * cyclic_count + most_goal_rounds * goal_count);
    builder.budget.steps_expected = (1.0 + USUAL_ROUNDS) * cyclic_count + later_steps;
    tables->look_ahead = cyclic_stages_solve(&builder, order.stages, cyclic_count, most_rounds);
    builder.budget.steps_expected = builder.budget.steps_done + later_steps;
    goal_stages_solve(&builder, order.stages + cyclic_count, goal_count, most_goal_rounds);
    for (int i = cyclic_count + goal_count; i < order.count; i++)
        tables->of_stage[order.stages[i]] = stage_solve(&builder, order.stages[i]);
    tables->tables = scratch_copy(job->keep, tables->tables, sizeof *tables->tables * tables->count);
}
