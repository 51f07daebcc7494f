/*
 * Quick answers at the stage of a fence, where the best that a vehicle can do is mostly to hold its inputs: to brake or
 * to turn as hard as it can. If one such manoeuvre leads into the table, the task is possible. If all of them break the
 * fence, the best shows which walls are in the way. A prediction that tracks just those walls can then prove that every
 * state ends up beyond them.
 */
#include "lib/geometry/polytope.h"
#include "lib/monitor/referee/feasibility_search.h"

enum {
    MAX_INPUTS_TRIED = 4, /* each has three levels, and all combinations are tried */
    TABLE_TEST_TICKS = 4, /* the table is costly to test, so that is done only this often */
    MAX_WALLS = 3,
};

struct manoeuvre {
    double start[MAX_DIM], amounts[MAX_GENERATORS];
    bool reaches_table;
    /*
     * If it breaks the fence: how far beyond it gets, where, and at which tick. The overshoot is 0 if it never does,
     * and infinite if the flight had to be given up.
     */
    double overshoot, furthest[MAX_DIM];
    int ticks;
};

/* A rough flight of a curved model follows its cells. That is far quicker, but does not show what the model can do. */
enum flight {
    FLIGHT_ROUGH,
    FLIGHT_EXACT,
};

/* How far the point is from being in all the regions that the stage requires. It is 0 if it is in them. */
static double fence_excess(const struct referee_query *query, const double *point)
{
    const struct progress *progress = &query->task->progress;
    double excess = 0;
    for (uint64_t rest = progress->task.stages[query->pair.stage].required; rest; rest &= rest - 1) {
        struct set pieces = progress->regions[__builtin_ctzll(rest)].inner;
        double least = 4;
        for (int i = 0; i < pieces.count && least > excess; i++)
            least = lesser(least, shape_excess(pieces.parts[i], point, least));
        scratch_spend(query->scratch, (uint64_t)8 * pieces.count * query->pair.shape->dim);
        excess = greater(excess, least);
    }
    return excess;
}

static void point_step(const struct referee_query *query, enum flight flight, const double *point,
                       const double *amounts, double *next)
{
    const struct model *model = &query->task->model;
    if (model->kind == MODEL_CURVED && flight == FLIGHT_ROUGH) {
        model_step_point_roughly(model, point, amounts, next);
        return;
    }
    if (model->kind != MODEL_AFFINE)
        scratch_spend(query->scratch, model->frame.spec->continuous ? INTEGRATED_STEP_WORK : NONLINEAR_STEP_WORK);
    model_step_point(model, point, amounts, next);
}

/* Takes one tick. Where that would leave the state bounds, as at top speed, an input is let go. False if none helps. */
static bool step_within_bounds(const struct referee_query *query, enum flight flight, const double *amounts,
                               double *point)
{
    const struct model *model = &query->task->model;
    double eased[MAX_GENERATORS], next[MAX_DIM];
    for (int j = -1; j < model->frame.spec->input_count; j++) {
        memcpy(eased, amounts, sizeof eased);
        if (j >= 0)
            eased[j] = 0;
        point_step(query, flight, point, eased, next);
        int a = 0;
        while (a < model->frame.dim && fabs(next[a]) <= 1)
            a++;
        if (a == model->frame.dim) {
            memcpy(point, next, sizeof *next * a);
            return true;
        }
    }
    return false;
}

/* Flies until the table is reached, or the vehicle is on its way back, or its overshoot is more than `hopeless`. */
static void manoeuvre_fly(const struct referee_query *query, enum flight flight, double hopeless,
                          struct manoeuvre *manoeuvre)
{
    const struct task *task = query->task;
    struct set table = tables_find(&task->tables, query->pair.stage)->set;
    double point[MAX_DIM];
    memcpy(point, manoeuvre->start, sizeof point);
    manoeuvre->reaches_table = false;
    manoeuvre->overshoot = 0;
    for (int tick = 1; tick <= task->progress.span + SEARCH_TICKS && manoeuvre->overshoot <= hopeless; tick++) {
        scratch_spend(query->scratch, (uint64_t)(20 + table.count) * task->model.frame.dim);
        if (query->scratch->work > query->last_work || !step_within_bounds(query, flight, manoeuvre->amounts, point)) {
            manoeuvre->overshoot = INFINITY;
            return;
        }
        double excess = fence_excess(query, point);
        if (excess < manoeuvre->overshoot)
            return;
        if (excess > 0) {
            manoeuvre->overshoot = excess;
            manoeuvre->ticks = tick;
            memcpy(manoeuvre->furthest, point, sizeof point);
        } else if (tick % TABLE_TEST_TICKS == 0 && set_holds(table, point, 0)) {
            manoeuvre->reaches_table = true;
            return;
        }
    }
}

/* Tries each input at both ends of its range and in the middle, from the centre of the shape. */
static struct manoeuvre manoeuvre_choose(const struct referee_query *query, int inputs)
{
    static const double levels[] = {-1, 1, 0};
    struct manoeuvre best = {.overshoot = INFINITY}, trial = {0};
    shape_centre(query->scratch, query->pair.shape, trial.start);
    for (int choice = 0, count = (int)lround(pow(3, inputs)); choice < count && best.overshoot > 0; choice++) {
        for (int j = 0, digits = choice; j < inputs; j++, digits /= 3)
            trial.amounts[j] = levels[digits % 3];
        manoeuvre_fly(query, FLIGHT_ROUGH, best.overshoot, &trial);
        if (trial.overshoot < best.overshoot)
            best = trial;
    }
    return best;
}

/* Flies the manoeuvre again from the corner of the shape that suits it best, which is found one axis at a time. */
static void manoeuvre_improve_start(const struct referee_query *query, struct manoeuvre *best)
{
    const struct shape *shape = shape_as_general(query->scratch, query->pair.shape);
    double gain[MAX_DIM] = {0};
    for (int a = 0; a < shape->dim; a++) {
        struct manoeuvre trial = *best;
        trial.start[a] = lesser(1, shape_high(shape)[a]);
        double moved = trial.start[a] - best->start[a];
        manoeuvre_fly(query, FLIGHT_ROUGH, 2 * best->overshoot, &trial);
        gain[a] = moved > 0 ? clamp(1 - trial.overshoot / best->overshoot, -1, 1) / moved : 0;
    }
    double length = sqrt(dot(gain, gain, shape->dim));
    for (int a = 0; a < shape->dim && length > 0; a++)
        gain[a] /= length;
    struct lp_answer answer;
    struct manoeuvre trial = *best;
    polytope_maximise(query->scratch, shape, gain, -INFINITY, &answer);
    for (int a = 0; a < shape->dim; a++)
        trial.start[a] = clamp(answer.point[a], -1, 1);
    manoeuvre_fly(query, FLIGHT_ROUGH, best->overshoot, &trial);
    if (trial.overshoot < best->overshoot)
        *best = trial;
}

/*
 * For each of the pieces nearest to a point outside them, gives the inward normal of the row that the point is furthest
 * beyond. Returns their number.
 */
static int walls_find(struct set pieces, const double *point, double (*walls)[MAX_DIM])
{
    double distance[MAX_WALLS];
    int count = 0;
    for (int i = 0; i < pieces.count; i++) {
        const struct shape *piece = pieces.parts[i];
        const double *wall = NULL;
        double most = 0, excess = shape_excess(piece, point, INFINITY);
        for (int r = 0; r < piece->count; r++) {
            double beyond = dot(shape_row(piece, r), point, piece->dim) - shape_row(piece, r)[piece->dim];
            wall = beyond > most ? shape_row(piece, r) : wall;
            most = greater(most, beyond);
        }
        int place = count < MAX_WALLS ? count : 0;
        for (int w = 1; w < count && count == MAX_WALLS; w++)
            place = distance[w] > distance[place] ? w : place;
        if (!wall || (count == MAX_WALLS && excess >= distance[place]))
            continue;
        count += count < MAX_WALLS;
        distance[place] = excess;
        for (int a = 0; a < piece->dim; a++)
            walls[place][a] = 0 - wall[a];
    }
    return count;
}

/* Whether, at some tick up to a little after the manoeuvre's furthest point, every state is outside the region. */
static bool region_must_be_left(const struct referee_query *query, struct set pieces, const struct manoeuvre *best)
{
    struct scratch *scratch = query->scratch;
    const struct model *model = &query->task->model;
    double walls[MAX_WALLS][MAX_DIM] = {0};
    int count = walls_find(pieces, best->furthest, walls);
    struct cells cells = cells_with_directions(scratch, &model->cells, (const double(*)[MAX_DIM])walls, count);
    scratch_spend(scratch, (uint64_t)count * cells.count * 20 * cells.dim);
    const struct shape *start = query->pair.shape;
    struct set shapes = {1, &start};
    /* Every prediction stays in the scratch, so longer proofs are left to reachability_decide(). */
    for (int tick = 1; tick <= best->ticks + 2 && tick <= SEARCH_TICKS + 2; tick++) {
        shapes = model_forward_roughly(scratch, model, &cells, shapes);
        int i = 0;
        while (i < shapes.count && !set_meets(scratch, pieces, shapes.parts[i], SAMPLE_SLACK))
            i++;
        if (i == shapes.count)
            return true;
    }
    return false;
}

static bool fence_must_break(const struct referee_query *query, const struct manoeuvre *best)
{
    const struct progress *progress = &query->task->progress;
    for (uint64_t rest = progress->task.stages[query->pair.stage].required; rest; rest &= rest - 1) {
        struct set pieces = progress->regions[__builtin_ctzll(rest)].outer;
        if (!set_holds(pieces, best->furthest, 0) && region_must_be_left(query, pieces, best))
            return true;
    }
    return false;
}

bool manoeuvres_decide(const struct referee_query *query, enum feasibility *feasibility)
{
    const struct model *model = &query->task->model;
    int inputs = model->frame.spec->input_count;
    if (inputs > MAX_INPUTS_TRIED || model->frame.spec->signals)
        return false;
    struct manoeuvre best = manoeuvre_choose(query, inputs);
    if (isinf(best.overshoot))
        return false;
    if (best.overshoot > 0)
        manoeuvre_improve_start(query, &best);
    if (best.overshoot > 0) {
        *feasibility = FEASIBILITY_IMPOSSIBLE;
        return model->kind == MODEL_CURVED && fence_must_break(query, &best);
    }
    /* Every prediction holds the rough flight, so no other method could prove the task impossible. */
    *feasibility = query->only_refutes ? FEASIBILITY_UNKNOWN : FEASIBILITY_POSSIBLE;
    if (query->only_refutes)
        return true;
    if (model->kind == MODEL_CURVED && best.reaches_table)
        manoeuvre_fly(query, FLIGHT_EXACT, 0, &best);
    return best.reaches_table;
}
