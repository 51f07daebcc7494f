/* A beam search over a grid of inputs, which keeps the states that lie nearest to their tables. */
#include <string.h>

#include "lib/monitor/referee/referee.h"

/* States closer than this on every axis count as one. */
#define SAME_STATE 0.02
#define GOAL_WEIGHT 0.3

enum {
    BEAM_WIDTH = 24,
    MOST_CHOICES = 27,
    MOVE_WORK = 600,
    INTEGRATION_WORK = 12000,
};

struct visit {
    struct waypoint waypoint; /* its amounts are those that led here */
    const struct visit *parent;
    int stage;       /* after this tick */
    double distance; /* from its table */
    double cost;
};

struct beam {
    int count;
    struct visit *visits;
};

static int levels_for(int inputs)
{
    return inputs <= 1 ? 9 : inputs == 2 ? 5 : 3;
}

/* With too many inputs for the whole grid, a stride that shares no factor with it picks scattered points. */
static void choice_fill(int inputs, uint64_t number, double *amounts)
{
    int levels = levels_for(inputs);
    number *= inputs > 3 ? 1000003 : 1;
    for (int j = 0; j < inputs; j++, number /= levels)
        amounts[j] = 2.0 * (double)(number % levels) / (levels - 1) - 1;
}

static double table_distance(struct scratch *scratch, struct set table, const double *point)
{
    double least = 4;
    for (int i = 0; i < table.count && least > SAMPLE_SLACK; i++) {
        least = lesser(least, shape_excess(table.parts[i], point, least));
        scratch->work += (uint64_t)8 * table.parts[i]->dim;
    }
    return least;
}

/* A guide for where the table is far or empty: the distance to the nearest goal, after the number of open clauses. */
static double goal_distance(struct scratch *scratch, const struct progress *progress, int number, const double *point)
{
    const struct stage *stage = &progress->task.stages[number];
    uint64_t goals = 0;
    for (uint64_t open = stage->open_clauses; open; open &= open - 1)
        goals |= progress->clause_regions[__builtin_ctzll(open)] & ~stage->required;
    double least = goals ? 4 : 0;
    for (; goals; goals &= goals - 1)
        least = lesser(least, table_distance(scratch, progress->regions[__builtin_ctzll(goals)].inner, point));
    return greater(0, least) + __builtin_popcountll(stage->open_clauses);
}

static bool visits_coincide(const struct visit *a, const struct visit *b, int dim)
{
    for (int i = 0; i < dim; i++)
        if (fabs(a->waypoint.point[i] - b->waypoint.point[i]) > SAME_STATE)
            return false;
    return a->stage == b->stage;
}

static void beam_offer(struct beam *beam, const struct visit *visit, int dim)
{
    int worst = 0;
    for (int i = 0; i < beam->count; i++) {
        if (visits_coincide(&beam->visits[i], visit, dim)) {
            beam->visits[i] = visit->cost < beam->visits[i].cost ? *visit : beam->visits[i];
            return;
        }
        worst = beam->visits[i].cost > beam->visits[worst].cost ? i : worst;
    }
    if (beam->count < BEAM_WIDTH)
        beam->visits[beam->count++] = *visit;
    else if (visit->cost < beam->visits[worst].cost)
        beam->visits[worst] = *visit;
}

static void witness_trace(struct scratch *scratch, const struct visit *visit, struct course *course)
{
    if (visit->parent) {
        witness_trace(scratch, visit->parent, course);
        memcpy(course->waypoints[course->count - 1].amounts, visit->waypoint.amounts, sizeof visit->waypoint.amounts);
    }
    SCRATCH_PUSH(scratch, struct waypoint, course->waypoints, course->count, visit->waypoint);
}

/* Returns false if the move leaves the state bounds or fails the task. */
static bool visit_make(const struct question *question, const struct visit *from, uint64_t choice, struct visit *visit)
{
    const struct task *task = question->task;
    *visit = (struct visit){.parent = from};
    choice_fill(task->spec->model->input_count, choice, visit->waypoint.amounts);
    model_move(&task->model, from->waypoint.point, visit->waypoint.amounts, visit->waypoint.point);
    scratch_spend(question->scratch, task->spec->model->continuous ? INTEGRATION_WORK : MOVE_WORK);
    for (int a = 0; a < task->model.frame.dim; a++)
        if (!(fabs(visit->waypoint.point[a]) <= 1 + TOLERANCE))
            return false;
    visit->stage = stage_after_point(task, from->stage, visit->waypoint.point);
    if (visit->stage == STAGE_FAILED)
        return false;
    visit->distance =
        visit->stage == STAGE_DONE
            ? 0
            : table_distance(question->scratch, tables_find(&task->tables, from->stage)->set, visit->waypoint.point);
    visit->cost = visit->distance +
                  GOAL_WEIGHT * goal_distance(question->scratch, &task->progress, visit->stage, visit->waypoint.point);
    return true;
}

bool beam_find(const struct question *question, struct witness *witness)
{
    struct scratch *scratch = question->scratch;
    int inputs = question->task->spec->model->input_count;
    int choices = (int)lesser(MOST_CHOICES, pow(levels_for(inputs), inputs));
    struct visit start = {.stage = question->pair.stage};
    shape_centre(scratch, question->pair.shape, start.waypoint.point);
    struct beam beam = {1, &start};
    for (int k = 0; k < SEARCH_TICKS && beam.count > 0 && scratch->work < question->last_work; k++) {
        struct beam next = {0, SCRATCH_ARRAY(scratch, struct visit, BEAM_WIDTH)};
        for (int n = 0; n < beam.count * choices; n++) {
            struct visit visit;
            if (!visit_make(question, &beam.visits[n / choices], (uint64_t)n + (uint64_t)k * choices, &visit))
                continue;
            if (visit.distance <= SAMPLE_SLACK) {
                *witness = (struct witness){.stage = visit.stage};
                witness_trace(scratch, &visit, &witness->course);
                return true;
            }
            beam_offer(&next, &visit, question->task->model.frame.dim);
        }
        beam = next;
    }
    return false;
}
