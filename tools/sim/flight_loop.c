/*
 * A late state of the flight and a nearby early one are drawn at random, and inputs that lead from the first to the
 * second in a few ticks are sought by single shooting with Newton's method. The bounds on inputs and states are checked
 * only afterwards, and a monitor then checks the whole looped flight. A failure of any step leads to another draw.
 */
#include "tools/sim/flight_loop.h"

#include <math.h>
#include <string.h>

#include "lib/geometry/tolerances.h"

enum {
    MAX_PATH_STEPS = 12, /* ticks in a return path */
    MAX_UNKNOWNS = MAX_PATH_STEPS * MAX_INPUTS,
    NEWTON_ROUNDS = 8,
    PATH_TRIES = 2000, /* pairs of states to try to join */
    LOOP_TRIES = 40,   /* solved paths to check against a monitor */
    TARGET_DRAWS = 32,
};

/* These are shares of a variable's range: how near a path must end to its target, and the finite-difference step. */
static const double ARRIVAL_TOLERANCE = 1e-13, DIFFERENCE_STEP = 1e-5;

/* A path of a few ticks from one given state to another. Its inputs are the unknowns. */
struct return_path {
    const struct task *task;
    const struct model_spec *model;
    struct state_vector from, to;
    int steps;
    double shares[MAX_UNKNOWNS];                /* for each step and input: -0.5 is the least, 0.5 the most */
    struct state_vector states[MAX_PATH_STEPS]; /* after each step */
};

/* Sets `residual` to a - b, as a share of each state's range, and returns its Euclidean norm. */
static double states_compare(const struct model_spec *model, const struct state_vector *a, const struct state_vector *b,
                             double *residual)
{
    double sum = 0;
    for (int i = 0; i < model->state_count; i++) {
        residual[i] = (a->values[i] - b->values[i]) / (model->states[i].high - model->states[i].low);
        residual[i] = model->wraps[i] ? remainder(residual[i], 1) : residual[i];
        sum += residual[i] * residual[i];
    }
    return sqrt(sum);
}

/* Fills in the path's states from its inputs. Gives the last state's residual from the target, and returns its norm. */
static double return_path_simulate(struct return_path *path, double *residual)
{
    const struct model_spec *model = path->model;
    struct state_vector state = path->from;
    for (int step = 0; step < path->steps; step++) {
        double input[MAX_INPUTS];
        for (int i = 0; i < model->input_count; i++)
            input[i] = model->inputs[i].low + (0.5 + path->shares[step * model->input_count + i]) *
                                                  (model->inputs[i].high - model->inputs[i].low);
        task_advance(path->task, state.values, input, state.values);
        path->states[step] = state;
    }
    return states_compare(model, &state, &path->to, residual);
}

/*
 * Takes one Newton step. There are usually more unknowns than equations, so it takes the step of least norm. The
 * Jacobian comes from forward differences, and Gram-Schmidt makes its rows orthogonal, so that each equation can be
 * solved without upsetting the earlier ones. Overwrites `residual`.
 */
static void return_path_improve(struct return_path *path, double *residual)
{
    int states = path->model->state_count, unknowns = path->steps * path->model->input_count;
    double rows[MAX_STATES][MAX_UNKNOWNS] = {{0}}, perturbed[MAX_STATES] = {0};
    for (int u = 0; u < unknowns; u++) {
        path->shares[u] += DIFFERENCE_STEP;
        return_path_simulate(path, perturbed);
        path->shares[u] -= DIFFERENCE_STEP;
        for (int i = 0; i < states; i++)
            rows[i][u] = (perturbed[i] - residual[i]) / DIFFERENCE_STEP;
    }
    for (int i = 0; i < states; i++) {
        double square = dot(rows[i], rows[i], unknowns);
        /* The inputs cannot move this state independently of the earlier ones. */
        if (square < ARRIVAL_TOLERANCE)
            continue;
        for (int u = 0; u < unknowns; u++)
            path->shares[u] -= rows[i][u] * residual[i] / square;
        for (int later = i + 1; later < states; later++) {
            double overlap = dot(rows[later], rows[i], unknowns) / square;
            for (int u = 0; u < unknowns; u++)
                rows[later][u] -= overlap * rows[i][u];
            residual[later] -= overlap * residual[i];
        }
    }
}

/* Whether Newton's method converges on a path whose inputs and states are all within their bounds. */
static bool return_path_solve(struct return_path *path)
{
    double residual[MAX_STATES] = {0};
    for (int round = 0; !(return_path_simulate(path, residual) < ARRIVAL_TOLERANCE); round++) {
        if (round == NEWTON_ROUNDS)
            return false;
        return_path_improve(path, residual);
    }
    for (int u = 0; u < path->steps * path->model->input_count; u++)
        if (fabs(path->shares[u]) > 0.5)
            return false;
    for (int step = 0; step < path->steps; step++)
        if (!state_in_bounds(path->model, &path->states[step]))
            return false;
    return true;
}

/* Draws some ticks from the flight's first half, and returns the one whose state is nearest to that of tick `from`. */
static int target_draw(const struct steering *steering, const struct flight *flight, int from)
{
    int best = 0;
    double least = INFINITY, residual[MAX_STATES];
    for (int draw = 0; draw < TARGET_DRAWS; draw++) {
        int tick = random_int(steering->random, 0, flight->length / 2);
        double distance = states_compare(task_get_spec(steering->task)->model, &flight->states[from],
                                         &flight->states[tick], residual);
        best = distance < least ? tick : best;
        least = fmin(least, distance);
    }
    return best;
}

/*
 * Replaces the flight after tick `from` by the path, and loops back to tick `to`, which takes the place of the path's
 * last state. Undoes this, and returns false, unless the task stays feasible.
 */
static bool loop_try(const struct steering *steering, struct flight *flight, const struct return_path *path, int from,
                     int to)
{
    struct state_vector replaced[MAX_PATH_STEPS];
    int length = flight->length;
    memcpy(replaced, &flight->states[from + 1], sizeof replaced);
    memcpy(&flight->states[from + 1], path->states, sizeof replaced);
    flight->length = from + path->steps;
    flight->loop_length = flight->length - to;
    /* One span past the end is far enough to check: every later window repeats one that has ended by then. */
    if (steer_stays_feasible(steering, flight, flight->length + task_summarise(steering->task).span + 1))
        return true;
    memcpy(&flight->states[from + 1], replaced, sizeof replaced);
    flight->length = length;
    flight->loop_length = 0;
    return false;
}

bool flight_loop_close(const struct steering *steering, struct flight *flight)
{
    for (int try = 0, loops = 0; try < PATH_TRIES && loops < LOOP_TRIES; try++) {
        int from = random_int(steering->random, flight->length * 3 / 4, flight->length - 1 - MAX_PATH_STEPS);
        int to = target_draw(steering, flight, from);
        struct return_path path = {.task = steering->task,
                                   .model = task_get_spec(steering->task)->model,
                                   .from = flight->states[from],
                                   .to = flight->states[to],
                                   .steps = 1 + try % MAX_PATH_STEPS};
        if (!return_path_solve(&path))
            continue;
        if (loop_try(steering, flight, &path, from, to))
            return true;
        loops++;
    }
    return false;
}
