/*
 * A beam search for a trajectory into a table. At each tick it applies a grid of inputs to every state of the beam,
 * with the model itself and no disturbance, and keeps the successors that lie nearest to their tables and goals.
 */
#include <string.h>

#include "lib/monitor/referee/feasibility_search.h"

/* States closer than this on every axis count as one. */
#define SAME_STATE 0.02
/* The weight of goal_distance() in a node's cost, beside the distance from its table. */
#define GOAL_WEIGHT 0.3

enum {
    BEAM_WIDTH = 24,
    MAX_CHOICES = 27, /* inputs tried from each state */
};

struct beam_node {
    struct waypoint waypoint; /* its amounts are those that led here */
    const struct beam_node *parent;
    int stage;       /* after this tick */
    double distance; /* from the table of the stage before this tick; at most 0 inside it */
    double cost;
};

struct beam {
    int count;
    struct beam_node *nodes;
};

/* Returns how many evenly spaced values of each input the grid has. */
static int levels_for(int inputs)
{
    return inputs <= 1 ? 9 : inputs == 2 ? 5 : 3;
}

/*
 * Sets the inputs to grid point `number`, read as digits in base `levels`. With more than three inputs the grid is too
 * large to try in full, so a stride that shares no factor with its size picks scattered points.
 */
static void choice_fill(int inputs, uint64_t number, double *amounts)
{
    int levels = levels_for(inputs);
    number *= inputs > 3 ? 1000003 : 1;
    for (int j = 0; j < inputs; j++, number /= levels)
        amounts[j] = 2.0 * (double)(number % levels) / (levels - 1) - 1;
}

/*
 * Returns how far the point lies outside the nearest part, up to a cap of 4, which is also the value for an empty set.
 */
static double table_distance(struct scratch *scratch, struct set table, const double *point)
{
    double least = 4;
    for (int i = 0; i < table.count && least > SAMPLE_SLACK; i++) {
        least = lesser(least, shape_excess(table.parts[i], point, least));
        scratch->work += (uint64_t)8 * table.parts[i]->dim;
    }
    return least;
}

/*
 * Guides the search where the table is far away or empty. Returns the number of open clauses plus the distance to the
 * nearest goal, which is any region of an open clause that the stage does not require.
 */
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

static bool nodes_coincide(const struct beam_node *a, const struct beam_node *b, int dim)
{
    for (int i = 0; i < dim; i++)
        if (fabs(a->waypoint.point[i] - b->waypoint.point[i]) > SAME_STATE)
            return false;
    return a->stage == b->stage;
}

/*
 * Keeps the cheapest BEAM_WIDTH nodes. Of two that nearly coincide only the cheaper stays, which keeps the beam
 * diverse.
 */
static void beam_insert(struct beam *beam, const struct beam_node *node, int dim)
{
    int worst = 0;
    for (int i = 0; i < beam->count; i++) {
        if (nodes_coincide(&beam->nodes[i], node, dim)) {
            beam->nodes[i] = node->cost < beam->nodes[i].cost ? *node : beam->nodes[i];
            return;
        }
        worst = beam->nodes[i].cost > beam->nodes[worst].cost ? i : worst;
    }
    if (beam->count < BEAM_WIDTH)
        beam->nodes[beam->count++] = *node;
    else if (node->cost < beam->nodes[worst].cost)
        beam->nodes[worst] = *node;
}

/*
 * Appends the path from the start to the node. A waypoint holds the inputs that leave it, so each set moves back by
 * one.
 */
static void witness_trace(struct scratch *scratch, const struct beam_node *node, struct trajectory *trajectory)
{
    if (node->parent) {
        witness_trace(scratch, node->parent, trajectory);
        memcpy(trajectory->waypoints[trajectory->count - 1].amounts, node->waypoint.amounts,
               sizeof node->waypoint.amounts);
    }
    SCRATCH_PUSH(scratch, struct waypoint, trajectory->waypoints, trajectory->count, node->waypoint);
}

/* Returns false if the move leaves the state bounds or fails the task. */
static bool node_make(const struct referee_query *query, const struct beam_node *from, uint64_t choice,
                      struct beam_node *node)
{
    const struct task *task = query->task;
    *node = (struct beam_node){.parent = from};
    choice_fill(task->spec->model->input_count, choice, node->waypoint.amounts);
    model_step_point(&task->model, from->waypoint.point, node->waypoint.amounts, node->waypoint.point);
    scratch_spend(query->scratch, task->spec->model->continuous ? INTEGRATED_STEP_WORK : NONLINEAR_STEP_WORK);
    for (int a = 0; a < task->model.frame.dim; a++)
        if (!(fabs(node->waypoint.point[a]) <= 1 + TOLERANCE))
            return false;
    node->stage = stage_after_point(task, from->stage, node->waypoint.point);
    if (node->stage == STAGE_FAILED)
        return false;
    node->distance =
        node->stage == STAGE_DONE
            ? 0
            : table_distance(query->scratch, tables_find(&task->tables, from->stage)->set, node->waypoint.point);
    node->cost = node->distance +
                 GOAL_WEIGHT * goal_distance(query->scratch, &task->progress, node->stage, node->waypoint.point);
    return true;
}

bool beam_search(const struct referee_query *query, struct witness *witness)
{
    struct scratch *scratch = query->scratch;
    int inputs = query->task->spec->model->input_count;
    int choices = (int)lesser(MAX_CHOICES, pow(levels_for(inputs), inputs));
    struct beam_node start = {.stage = query->pair.stage};
    shape_centre(scratch, query->pair.shape, start.waypoint.point);
    struct beam beam = {1, &start};
    for (int k = 0; k < SEARCH_TICKS && beam.count > 0 && scratch->work < query->last_work; k++) {
        struct beam next = {0, SCRATCH_ARRAY(scratch, struct beam_node, BEAM_WIDTH)};
        for (int n = 0; n < beam.count * choices; n++) {
            struct beam_node node;
            if (!node_make(query, &beam.nodes[n / choices], (uint64_t)n + (uint64_t)k * choices, &node))
                continue;
            if (node.distance <= SAMPLE_SLACK) {
                *witness = (struct witness){.stage = node.stage};
                witness_trace(scratch, &node, &witness->trajectory);
                return true;
            }
            beam_insert(&next, &node, query->task->model.frame.dim);
        }
        beam = next;
    }
    return false;
}
