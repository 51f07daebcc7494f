/*
 * Measures by how much a conflict is missed. The histories that keep its clauses are followed forwards until the last
 * ones fail, and the distance from those to the region that they needed is the shortfall. The shapes hold every such
 * history, so the true distance is never less.
 */
#include <string.h>

#include "lib/explain/explain_internal.h"
#include "lib/geometry/polytope.h"

/* Returns the least value of face . x over the belief. */
static double belief_least(struct scratch *scratch, struct belief belief, const double *face, int dim)
{
    double back[MAX_DIM] = {0};
    for (int a = 0; a < dim; a++)
        back[a] = -face[a];
    double least = INFINITY;
    for (int i = 0; i < belief.count; i++)
        least = lesser(least, -shape_support(scratch, belief.pairs[i].shape, back, -INFINITY));
    return least;
}

static struct belief belief_within(struct scratch *scratch, struct belief belief, struct set pieces)
{
    struct belief within = {0};
    for (int n = 0; n < belief.count * pieces.count; n++) {
        struct belief_pair pair = belief.pairs[n / pieces.count];
        pair.shape = shape_intersect(scratch, pair.shape, pieces.parts[n % pieces.count], SAMPLE_SLACK);
        belief_add(scratch, &within, pair);
    }
    return within;
}

/*
 * Finds the face of the piece that the belief misses by most. If each face can be kept on its own, the belief is cut to
 * one face after another until some other face is missed, and the shortfall is then conditional.
 */
static struct shortfall piece_shortfall(struct scratch *scratch, struct belief belief, const struct shape *piece)
{
    int dim = piece->dim;
    struct shortfall worst = {0};
    for (int kept = polytope_face_count(piece); kept >= 0 && worst.gap <= SAMPLE_SLACK; kept--) {
        double face[MAX_DIM + 1] = {0};
        worst.is_conditional = kept < polytope_face_count(piece);
        if (worst.is_conditional) {
            polytope_face(piece, kept, face);
            const struct shape *half = shape_cut(scratch, shape_whole(scratch, dim, false), face, 0, 1);
            belief = belief_within(scratch, belief, (struct set){half != NULL, &half});
        }
        for (int f = 0; f < polytope_face_count(piece) && belief.count > 0; f++) {
            polytope_face(piece, f, face);
            double gap = belief_least(scratch, belief, face, dim) - face[dim];
            /* A side of the piece's box that lies on the state bounds is no edge of the region, and is not blamed. */
            if (gap > worst.gap && (f < piece->count || face[dim] < 1)) {
                worst.gap = gap;
                memcpy(worst.face, face, sizeof face);
            }
        }
    }
    return worst;
}

/*
 * Returns the shortfall of the nearest piece. The gap is infinite if there is no piece, and at most SAMPLE_SLACK if the
 * region is not missed. A vehicle cannot change the time, so a piece that needs another time comes last.
 */
static struct shortfall region_shortfall(struct scratch *scratch, const struct frame *frame, struct belief belief,
                                         struct set pieces)
{
    struct shortfall nearest = {.gap = INFINITY};
    for (int p = 0; p < pieces.count; p++) {
        struct shortfall shortfall = piece_shortfall(scratch, belief, pieces.parts[p]);
        bool needs_time = face_find_clock(frame, shortfall.face) >= 0;
        bool nearest_needs_time = face_find_clock(frame, nearest.face) >= 0;
        if (p == 0 || (needs_time == nearest_needs_time ? shortfall.gap < nearest.gap : nearest_needs_time))
            nearest = shortfall;
    }
    return nearest;
}

/* Returns every region that is tested at or below the branch. */
static uint64_t branch_regions(const struct automaton *automaton, int branch)
{
    if (branch >= 0)
        return 0;
    const struct fork *fork = &automaton->forks[~branch];
    return (uint64_t)1 << fork->region | branch_regions(automaton, fork->inside) |
           branch_regions(automaton, fork->outside);
}

/* For a belief of which no history survives this tick's update, returns the nearest miss among its stages. */
static struct shortfall last_shortfall(struct scratch *scratch, const struct task *task, struct belief belief)
{
    const struct progress *progress = &task->progress;
    struct shortfall nearest = {.gap = INFINITY};
    for (int first = 0; first < belief.count; first++) {
        const struct stage *stage = &progress->task.stages[belief.pairs[first].stage];
        struct belief alike = {0};
        for (int i = 0; i < belief.count; i++)
            if (belief.pairs[i].stage == belief.pairs[first].stage)
                belief_add(scratch, &alike, belief.pairs[i]);
        /*
         * The first pass takes the required regions, and narrows the belief to each in turn. The second takes the
         * regions of the forks, which are alternatives, so each is measured from the same belief.
         */
        for (int pass = 0; pass < 2 && alike.count > 0; pass++) {
            for (uint64_t rest = pass ? branch_regions(&progress->task, stage->next) : stage->required;
                 rest && alike.count > 0; rest &= rest - 1) {
                int region = __builtin_ctzll(rest);
                struct belief within = belief_within(scratch, alike, progress->regions[region].outer);
                struct shortfall missed = within.count ? nearest
                                                       : region_shortfall(scratch, &task->model.frame, alike,
                                                                          progress->regions[region].outer);
                if (missed.gap > SAMPLE_SLACK && missed.gap < nearest.gap) {
                    nearest = missed;
                    nearest.region = region;
                }
                alike = pass ? alike : within;
            }
        }
    }
    return nearest;
}

/*
 * For a belief with no successor within the state bounds, finds the bound that is overshot by most even with the best
 * inputs. A curved model has no single affine map to measure with, and gets a gap of 0.
 */
static struct shortfall bounds_shortfall(struct scratch *scratch, const struct model *model, struct belief belief)
{
    const struct affine_map *map = &model->whole;
    struct shortfall worst = {.region = -1};
    for (int side = 0; side < 2 * map->dim && model->kind != MODEL_CURVED; side++) {
        int axis = side / 2;
        double sign = side % 2 ? -1 : 1;
        double pulled[MAX_DIM] = {0};
        for (int b = 0; b < map->dim; b++)
            pulled[b] = sign * map->a.at[axis][b];
        double gap = belief_least(scratch, belief, pulled, map->dim) + sign * map->shift[axis] - map->error[axis] - 1;
        for (int k = 0; k < map->generator_count; k++)
            gap -= fabs(map->generator[k][axis]);
        if (gap > worst.gap) {
            worst = (struct shortfall){.region = -1, .gap = gap};
            worst.face[axis] = sign;
            worst.face[map->dim] = 1;
        }
    }
    return worst;
}

static bool belief_is_exact(struct belief belief)
{
    for (int i = 0; i < belief.count; i++)
        if (!belief.pairs[i].exact)
            return false;
    return true;
}

/* Follows one pair until no history is left. Returns false if the clauses are met, or the work or the ticks run out. */
static bool pair_shortfall(const struct explain_query *query, struct belief_pair start, uint64_t clauses,
                           struct shortfall *shortfall)
{
    struct scratch *scratch = query->scratch;
    const struct task *task = subtask_new(scratch, query->task, start.stage, clauses);
    uint64_t last_work = scratch->work + referee_budget(task);
    struct scratch_mark mark = scratch_mark(scratch);
    start.stage = task->progress.task.start;
    start.exact = true;
    struct belief belief = {1, &start, NULL};
    uint64_t optional = 0; /* the regions that the forks tested at the tick before */
    for (int64_t tick = query->tick;
         scratch->work < last_work && tick - query->tick <= task->progress.span + SEARCH_TICKS; tick++) {
        struct belief updated =
            belief_update(scratch, task, belief, &(struct update_options){.slack = SAMPLE_SLACK, .optimistic = true});
        if (belief_count_stage(updated, STAGE_DONE))
            return false;
        struct belief next = belief_predict(scratch, task, updated);
        if (next.count == 0) {
            *shortfall = updated.count ? bounds_shortfall(scratch, &task->model, updated)
                                       : last_shortfall(scratch, task, belief);
            shortfall->tick = tick + (updated.count > 0);
            shortfall->is_attained = belief_is_exact(belief);
            shortfall->is_deadline = shortfall->region >= 0 && optional >> shortfall->region & 1;
            return shortfall->gap > 0 && isfinite(shortfall->gap);
        }
        optional = 0;
        for (int i = 0; i < belief.count; i++)
            optional |= branch_regions(&task->progress.task, task->progress.task.stages[belief.pairs[i].stage].next);
        belief = belief_keep_only(scratch, mark, belief_is_exact(next) ? next : belief_reduce(scratch, next, 8));
    }
    return false;
}

/* Of several pairs, the one that lasts longest, and then misses by least, gives the shortfall of the whole belief. */
bool shortfall_find(const struct explain_query *query, uint64_t clauses, struct shortfall *shortfall)
{
    for (int i = 0; i < query->belief.count; i++) {
        struct shortfall own;
        if (!pair_shortfall(query, query->belief.pairs[i], clauses, &own))
            return false;
        if (i == 0 || own.tick > shortfall->tick || (own.tick == shortfall->tick && own.gap < shortfall->gap))
            *shortfall = own;
    }
    return query->belief.count > 0;
}
