#include "tools/sim/flight_loop.h"

#include <math.h>
#include <string.h>

#include "lib/geometry/tolerances.h"

enum {
    MOST_STEPS = 12, /* of a bridge */
    MOST_UNKNOWNS = MOST_STEPS * MAX_INPUTS,
    NEWTON_ROUNDS = 8,
    BRIDGE_TRIES = 2000,
    LAP_TRIES = 40,
    TARGET_DRAWS = 32,
};

/* Shares of a range. */
static const double ARRIVED = 1e-13, NUDGE = 1e-5;

/* A few ticks from one given state to another. */
struct bridge {
    const struct task *task;
    const struct model_spec *model;
    struct state_vector from, to;
    int steps;
    double shares[MOST_UNKNOWNS]; /* for each step and input: -0.5 is the least, 0.5 the most */
    struct state_vector states[MOST_STEPS];
};

/* Returns the distance, and the difference for each state, as shares of their ranges. */
static double states_compare(const struct model_spec *model, const struct state_vector *a, const struct state_vector *b,
                             double *miss)
{
    double sum = 0;
    for (int i = 0; i < model->state_count; i++) {
        miss[i] = (a->values[i] - b->values[i]) / (model->states[i].high - model->states[i].low);
        miss[i] = model->wraps[i] ? remainder(miss[i], 1) : miss[i];
        sum += miss[i] * miss[i];
    }
    return sqrt(sum);
}

static double bridge_fly(struct bridge *bridge, double *miss)
{
    const struct model_spec *model = bridge->model;
    struct state_vector state = bridge->from;
    for (int step = 0; step < bridge->steps; step++) {
        double input[MAX_INPUTS];
        for (int i = 0; i < model->input_count; i++)
            input[i] = model->inputs[i].low + (0.5 + bridge->shares[step * model->input_count + i]) *
                                                  (model->inputs[i].high - model->inputs[i].low);
        task_advance(bridge->task, state.values, input, state.values);
        bridge->states[step] = state;
    }
    return states_compare(model, &state, &bridge->to, miss);
}

/* A Newton step of least norm: Gram-Schmidt on the Jacobian's rows makes its equations independent. */
static void bridge_improve(struct bridge *bridge, double *miss)
{
    int states = bridge->model->state_count, unknowns = bridge->steps * bridge->model->input_count;
    double rows[MAX_STATES][MOST_UNKNOWNS] = {{0}}, nudged[MAX_STATES] = {0};
    for (int u = 0; u < unknowns; u++) {
        bridge->shares[u] += NUDGE;
        bridge_fly(bridge, nudged);
        bridge->shares[u] -= NUDGE;
        for (int i = 0; i < states; i++)
            rows[i][u] = (nudged[i] - miss[i]) / NUDGE;
    }
    for (int i = 0; i < states; i++) {
        double square = dot(rows[i], rows[i], unknowns);
        if (square < ARRIVED)
            continue;
        for (int u = 0; u < unknowns; u++)
            bridge->shares[u] -= rows[i][u] * miss[i] / square;
        for (int later = i + 1; later < states; later++) {
            double overlap = dot(rows[later], rows[i], unknowns) / square;
            for (int u = 0; u < unknowns; u++)
                rows[later][u] -= overlap * rows[i][u];
            miss[later] -= overlap * miss[i];
        }
    }
}

static bool bridge_solve(struct bridge *bridge)
{
    double miss[MAX_STATES] = {0};
    for (int round = 0; !(bridge_fly(bridge, miss) < ARRIVED); round++) {
        if (round == NEWTON_ROUNDS)
            return false;
        bridge_improve(bridge, miss);
    }
    for (int u = 0; u < bridge->steps * bridge->model->input_count; u++)
        if (fabs(bridge->shares[u]) > 0.5)
            return false;
    for (int step = 0; step < bridge->steps; step++)
        if (!state_in_bounds(bridge->model, &bridge->states[step]))
            return false;
    return true;
}

/* The nearest to the state of tick `from` among a few in the flight's first half. */
static int target_draw(const struct steering *steering, const struct flight *flight, int from)
{
    int best = 0;
    double least = INFINITY, miss[MAX_STATES];
    for (int draw = 0; draw < TARGET_DRAWS; draw++) {
        int tick = random_int(steering->random, 0, flight->length / 2);
        double distance =
            states_compare(task_get_spec(steering->task)->model, &flight->states[from], &flight->states[tick], miss);
        best = distance < least ? tick : best;
        least = fmin(least, distance);
    }
    return best;
}

/* Puts the bridge after tick `from`, with its last state standing for tick `to`, and keeps it if the task allows. */
static bool lap_try(const struct steering *steering, struct flight *flight, const struct bridge *bridge, int from,
                    int to)
{
    struct state_vector replaced[MOST_STEPS];
    int length = flight->length;
    memcpy(replaced, &flight->states[from + 1], sizeof replaced);
    memcpy(&flight->states[from + 1], bridge->states, sizeof replaced);
    flight->length = from + bridge->steps;
    flight->lap = flight->length - to;
    /* Every later window repeats one that has ended by then. */
    if (steer_approves(steering, flight, flight->length + task_summarise(steering->task).span + 1))
        return true;
    memcpy(&flight->states[from + 1], replaced, sizeof replaced);
    flight->length = length;
    flight->lap = 0;
    return false;
}

bool lap_close(const struct steering *steering, struct flight *flight)
{
    for (int try = 0, laps = 0; try < BRIDGE_TRIES && laps < LAP_TRIES; try++) {
        int from = random_int(steering->random, flight->length * 3 / 4, flight->length - 1 - MOST_STEPS);
        int to = target_draw(steering, flight, from);
        struct bridge bridge = {.task = steering->task,
                                .model = task_get_spec(steering->task)->model,
                                .from = flight->states[from],
                                .to = flight->states[to],
                                .steps = 1 + try % MOST_STEPS};
        if (!bridge_solve(&bridge))
            continue;
        if (lap_try(steering, flight, &bridge, from, to))
            return true;
        laps++;
    }
    return false;
}
