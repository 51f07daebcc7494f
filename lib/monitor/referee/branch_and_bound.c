/*
 * Depth-first branch and bound with lazy constraints. A linear program gives a trajectory. If that fails a clause, the
 * search branches on the convex pieces of the regions that could mend it, and requires one of them in each branch. So
 * an obstacle costs nothing unless a trajectory hits it, and no big-M constants are needed.
 *
 * Every trajectory that meets the clause lies in some branch. Regions count by their outer pieces, and the map's error
 * works for the vehicle. So if every branch is infeasible, the task is impossible for the real model too. A witness
 * holds for that enclosure of the model and the regions.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/base/glpk_wrapper.h"
#include "lib/geometry/polytope.h"
#include "lib/monitor/referee/clause_failure.h"
#include "lib/monitor/referee/feasibility_search.h"
#include "lib/monitor/referee/trajectory_lp.h"

/* GLPK meets its bounds only to 1e-7, so a solution counts as in a set that it misses by this much. */
#define SOLVER_SLACK (TOLERANCE / 4)

enum {
    MAX_DEPTH = 2000
};

/* One branch of the search: the state at `tick` must lie in this piece of `region`. */
struct branch_option {
    int tick, region;
    const struct shape *piece;
    double distance; /* of the piece from the current trajectory at that tick */
};

struct branch_options {
    int count;
    struct branch_option *items;
    bool spans_ticks; /* the options are not all at the same tick */
};

struct branch_search {
    const struct referee_query *query;
    const struct progress *progress;
    const struct box *boxes;
    struct trajectory_lp program;
    int last;                           /* the tick at which the trajectory ends */
    bool must_finish, was_cut_short;    /* as in struct clause_run */
    struct waypoint *waypoints;         /* the current trajectory: the program's last solution */
    uint64_t regions[SEARCH_TICKS + 1]; /* for each tick, the regions that the current trajectory is in */
    uint64_t forced[SEARCH_TICKS + 1];  /* for each tick, the regions that the program requires */
    struct witness *witness;
    jmp_buf escape;
    enum feasibility feasibility;
};

static struct clause_run clause_run_of(struct branch_search *search, int clause)
{
    const struct progress *progress = search->progress;
    int stage = progress->clause_stages[(size_t)search->query->pair.stage * progress->clause_count + clause];
    return (struct clause_run){&progress->clauses[clause], stage, search->last, search->must_finish,
                               &search->was_cut_short};
}

/*
 * Tests each face alone, so it may return true for a piece that misses the box, but never false for one that meets it.
 */
static bool piece_meets_box(const struct shape *piece, const struct box *box)
{
    for (int a = 0; a < piece->dim; a++)
        if (shape_low(piece)[a] > box->high[a] + TOLERANCE || shape_high(piece)[a] < box->low[a] - TOLERANCE)
            return false;
    for (int r = 0; r < piece->count; r++) {
        const double *row = shape_row(piece, r);
        double least = 0;
        for (int a = 0; a < piece->dim; a++)
            least += row[a] * (row[a] > 0 ? box->low[a] : box->high[a]);
        if (least > row[piece->dim] + TOLERANCE)
            return false;
    }
    return true;
}

/* Lists the pieces that could mend a failed clause, leaving out those that the vehicle cannot reach at their tick. */
static struct branch_options clause_options(struct branch_search *search, const struct clause_run *run, int clause)
{
    struct scratch *scratch = search->query->scratch;
    uint64_t regions[SEARCH_TICKS + 1];
    memcpy(regions, search->regions, sizeof regions);
    clause_run_saturate(scratch, run, search->progress->clause_regions[clause], regions);
    struct branch_options options = {0};
    for (int k = 1; k <= search->last; k++) {
        for (uint64_t absent = ~regions[k]; absent; absent &= absent - 1) {
            int region = __builtin_ctzll(absent);
            struct set pieces = search->progress->regions[region].outer;
            for (int p = 0; p < pieces.count; p++) {
                if (!piece_meets_box(pieces.parts[p], &search->boxes[k]))
                    continue;
                struct branch_option option = {k, region, pieces.parts[p],
                                               shape_excess(pieces.parts[p], search->waypoints[k].point, INFINITY)};
                options.spans_ticks = options.spans_ticks || (options.count > 0 && options.items[0].tick != k);
                SCRATCH_PUSH(scratch, struct branch_option, options.items, options.count, option);
            }
        }
    }
    return options;
}

/*
 * Decides which failed clause to branch on. One with at most one option comes first, then one with a choice of tick,
 * and then the one whose options are earliest. Once the ticks of its goals are fixed, a trajectory has few ways round
 * an obstacle. In the opposite order, every detour would be tried for every tick of every goal.
 */
static bool options_come_before(const struct branch_options *a, const struct branch_options *b)
{
    if (a->count <= 1 || b->count <= 1)
        return a->count < b->count;
    if (a->spans_ticks != b->spans_ticks)
        return a->spans_ticks;
    return a->items[0].tick < b->items[0].tick;
}

/* Sets `best` to the options of the clause to branch on. Returns false if the trajectory fails no clause. */
static bool options_choose(struct branch_search *search, struct branch_options *best)
{
    bool found = false;
    for (int c = 0; c < search->progress->clause_count; c++) {
        struct clause_run run = clause_run_of(search, c);
        if (clause_run_succeeds(search->query->scratch, &run, search->regions))
            continue;
        struct branch_options options = clause_options(search, &run, c);
        *best = !found || options_come_before(&options, best) ? options : *best;
        found = true;
    }
    return found;
}

static bool witness_take(struct branch_search *search, int last, int stage)
{
    *search->witness = (struct witness){.stage = stage};
    struct trajectory *trajectory = &search->witness->trajectory;
    for (int k = 0; k <= last; k++)
        SCRATCH_PUSH(search->query->scratch, struct waypoint, trajectory->waypoints, trajectory->count,
                     search->waypoints[k]);
    return true;
}

/*
 * Records the regions of the current trajectory. Returns true, with a witness, if it ends the task or enters a table.
 */
static bool trajectory_follow(struct branch_search *search)
{
    const struct task *task = search->query->task;
    int stage = search->query->pair.stage;
    for (int k = 1; k <= search->last; k++) {
        const double *point = search->waypoints[k].point;
        search->regions[k] = search->forced[k];
        for (int r = 0; r < task->progress.region_count; r++)
            search->regions[k] |= (uint64_t)set_holds(task->progress.regions[r].outer, point, SOLVER_SLACK) << r;
        bool in_table = set_holds(tables_find(&task->tables, stage)->set, point, SOLVER_SLACK);
        stage = automaton_follow(&task->progress.task, stage, search->regions[k]);
        if (in_table || stage == STAGE_DONE)
            return witness_take(search, k, stage);
    }
    return false;
}

/* The nearest piece comes first, and of equally near ones the latest. */
static int options_compare(const void *first, const void *second)
{
    const struct branch_option *a = first;
    const struct branch_option *b = second;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return b->tick - a->tick;
}

/* If the piece is a half-space within the state bounds, returns the index of its face. Otherwise returns -1. */
static int piece_only_face(struct scratch *scratch, const struct shape *piece)
{
    if (piece->count == 1) {
        const struct shape *half =
            shape_cut(scratch, shape_whole(scratch, piece->dim, false), shape_row(piece, 0), 0, 1);
        return half && shape_is_within(scratch, half, piece, SEAM_WIDTH) ? 0 : -1;
    }
    int only = -1;
    for (int a = 0; a < piece->dim && piece->count == 0; a++) {
        for (int side = 0; side < 2; side++) {
            if (side ? shape_low(piece)[a] <= -1 : shape_high(piece)[a] >= 1)
                continue;
            if (only >= 0)
                return -1;
            only = 2 * a + side;
        }
    }
    return only;
}

static enum feasibility search_branch(struct branch_search *search, int depth)
{
    struct scratch *scratch = search->query->scratch;
    if (scratch->work > search->query->last_work || depth > MAX_DEPTH)
        return FEASIBILITY_UNKNOWN;
    enum solution solution = trajectory_lp_solve(&search->program, search->last, search->waypoints);
    if (solution != SOLUTION_FOUND)
        return solution == SOLUTION_NONE ? FEASIBILITY_IMPOSSIBLE : FEASIBILITY_UNKNOWN;
    if (trajectory_follow(search))
        return FEASIBILITY_POSSIBLE;
    struct branch_options options = {0};
    /* A trajectory that fails no clause within the look-ahead, but reaches no table either, proves nothing. */
    if (!options_choose(search, &options))
        return FEASIBILITY_UNKNOWN;
    if (options.count > 1)
        qsort(options.items, (size_t)options.count, sizeof *options.items, options_compare);

    int before_all = search->program.change_count;
    enum feasibility feasibility = FEASIBILITY_IMPOSSIBLE;
    for (int i = 0; i < options.count && feasibility == FEASIBILITY_IMPOSSIBLE; i++) {
        const struct branch_option *option = &options.items[i];
        int before = search->program.change_count;
        trajectory_lp_require(&search->program, option->tick, option->piece);
        search->forced[option->tick] |= (uint64_t)1 << option->region;
        feasibility = search_branch(search, depth + 1);
        search->forced[option->tick] &= ~((uint64_t)1 << option->region);
        trajectory_lp_undo(&search->program, before);
        /* If the piece is a half-space, its complement is convex too, and the later branches can be kept out of it. */
        int face = piece_only_face(scratch, option->piece);
        if (face >= 0)
            trajectory_lp_exclude(&search->program, option->tick, option->piece, face);
    }
    trajectory_lp_undo(&search->program, before_all);
    return feasibility;
}

/*
 * A presolve step: requires each convex region at the ticks where the clause fails without it, even if the vehicle is
 * in every other region at every tick. Returns false if the clause fails even in all regions at all ticks.
 */
static bool search_require_convex(struct branch_search *search, int clause)
{
    struct scratch *scratch = search->query->scratch;
    struct clause_run run = clause_run_of(search, clause);
    uint64_t regions[SEARCH_TICKS + 1];
    memset(regions, 0xff, sizeof regions);
    if (!clause_run_succeeds(scratch, &run, regions))
        return false;
    for (uint64_t rest = search->progress->clause_regions[clause]; rest; rest &= rest - 1) {
        struct set pieces = search->progress->regions[__builtin_ctzll(rest)].outer;
        for (int k = 1; k <= search->last && pieces.count == 1; k++) {
            regions[k] = ~(rest & -rest);
            if (!clause_run_succeeds(scratch, &run, regions)) {
                trajectory_lp_require(&search->program, k, pieces.parts[0]);
                search->forced[k] |= rest & -rest;
            }
            regions[k] = UINT64_MAX;
        }
    }
    return true;
}

/*
 * Once the task is done the vehicle may leave its bounds, so each tick at which the task could end is tried in turn. A
 * later end is tried only if some run failed for want of ticks. At the end of a look-ahead that stops short of the
 * horizon, the clauses need only not have failed.
 */
static enum feasibility search_run(struct branch_search *search)
{
    const struct referee_query *query = search->query;
    struct scratch *scratch = query->scratch;
    int ticks = query->ticks_left < query->look_ahead ? (int)query->ticks_left : query->look_ahead;
    search->waypoints = SCRATCH_ZEROS(scratch, struct waypoint, ticks + 1);
    trajectory_lp_open(&search->program, scratch, &query->task->model.whole,
                       shape_as_general(scratch, query->pair.shape), ticks);
    int start = search->program.change_count;
    enum feasibility feasibility = FEASIBILITY_IMPOSSIBLE;
    search->was_cut_short = true;
    for (search->last = 1; search->last <= ticks && feasibility == FEASIBILITY_IMPOSSIBLE && search->was_cut_short;
         search->last++) {
        search->must_finish = search->last < query->look_ahead || search->last == query->ticks_left;
        search->was_cut_short = false;
        memset(search->forced, 0, sizeof search->forced);
        trajectory_lp_undo(&search->program, start);
        int clause = 0;
        while (clause < search->progress->clause_count && search_require_convex(search, clause))
            clause++;
        if (clause < search->progress->clause_count)
            continue;
        trajectory_lp_end_at(&search->program, search->last);
        feasibility = search_branch(search, 0);
    }
    return feasibility;
}

/* GLPK must not be left by longjmp(), so a failure of the scratch is caught here, and the answer stays unknown. */
static void search_try(void *context)
{
    struct branch_search *search = context;
    if (!setjmp(search->escape))
        search->feasibility = search_run(search);
    trajectory_lp_close(&search->program);
}

enum feasibility branch_and_bound_decide(const struct referee_query *query, const struct box *boxes,
                                         struct witness *witness)
{
    struct scratch *scratch = query->scratch;
    scratch_demand_long_work(scratch);
    struct branch_search *search = SCRATCH_ZEROS(scratch, struct branch_search, 1);
    *search = (struct branch_search){query, &query->task->progress, boxes, .witness = witness,
                                     .feasibility = FEASIBILITY_UNKNOWN};
    jmp_buf *outer = scratch->escape;
    scratch->escape = &search->escape;
    struct error error;
    bool solved = glpk_run(search_try, search, &error);
    scratch->escape = outer;
    return solved ? search->feasibility : FEASIBILITY_UNKNOWN;
}
