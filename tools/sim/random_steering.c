/*
 * The search is greedy, and never goes back. At each tick, random moves are shown to copies of the monitor, and the
 * feasible move that allows the longest sleep is taken. If none is feasible, the monitor's own plan gives the move.
 *
 * A task that is decided by time to go would leave such a search wandering until its deadlines press, which can take a
 * million ticks. So after some random ticks, its plans are flown whole.
 */
#include "tools/sim/random_steering.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    MOVE_TRIES = 32,  /* random inputs at each tick */
    START_TRIES = 400 /* random states at tick 0 */
};

/* A candidate for the flight's next state, with the input that leads to it. */
struct move {
    struct state_vector state;
    double input[MAX_INPUTS];
    struct monitor *monitor; /* having seen the state; owned */
    struct decision decision;
};

static struct decision observe(const struct steering *steering, struct monitor *monitor, int tick,
                               const struct state_vector *state)
{
    struct observation observation;
    observation_clear(&observation);
    for (int i = 0; i < task_get_spec(steering->task)->model->state_count; i++)
        observation_add(&observation, steering->task, i, state->values[i], 0);
    return monitor_step(monitor, steering->workspace, tick, &observation);
}

/* A long sleep means that the state lies well inside the feasible set. */
static int64_t move_score(const struct move *move)
{
    return move->decision.verdict == VERDICT_SATISFIED ? INT64_MAX : move->decision.next_tick;
}

/* Returns whether the move is feasible. If it also beats `best`, or `best` has no monitor yet, it replaces `best`. */
static bool move_offer(const struct steering *steering, const struct move *from, int tick, struct move move,
                       struct move *best)
{
    move.monitor = monitor_clone(from->monitor);
    if (!move.monitor)
        return false;
    move.decision = observe(steering, move.monitor, tick, &move.state);
    bool feasible = !move.decision.off_model &&
                    (move.decision.verdict == VERDICT_FEASIBLE || move.decision.verdict == VERDICT_SATISFIED);
    if (feasible && (!best->monitor || move_score(&move) > move_score(best))) {
        monitor_free(best->monitor);
        *best = move;
    } else {
        monitor_free(move.monitor);
    }
    return feasible;
}

/* Each signal keeps its value in `last`, or with the given chance is drawn afresh. */
static void signals_draw(const struct model_spec *model, struct random *random, const struct state_vector *last,
                         double chance, struct state_vector *state)
{
    for (int i = 0; i < model->state_count; i++)
        if (model_is_signal(model, i))
            state->values[i] = random_chance(random, chance)
                                   ? random_int(random, (int)model->states[i].low, (int)model->states[i].high)
                                   : last->values[i];
}

static void offer_random_moves(const struct steering *steering, const struct move *from, int tick, struct move *best)
{
    const struct model_spec *model = task_get_spec(steering->task)->model;
    int tries = tick ? MOVE_TRIES : START_TRIES;
    for (int try = 0, found = 0; try < tries && found < steering->choices; try++) {
        struct move move = *from;
        /* The first try mostly keeps the last input, so that the vehicle travels rather than jitters on the spot. */
        if (try > 0 || random_chance(steering->random, 0.25))
            input_draw(model, steering->random, move.input);
        if (tick)
            task_advance(steering->task, from->state.values, move.input, move.state.values);
        else
            move.state = state_draw(model, steering->random);
        for (int i = 0; tick && i < model->state_count; i++)
            if (model->disturbance[i] > 0)
                move.state.values[i] += random_real(steering->random, -model->disturbance[i], model->disturbance[i]);
        if (tick)
            signals_draw(model, steering->random, &from->state, try == 0 ? 0.1 : 0.5, &move.state);
        found += state_in_bounds(model, &move.state) && move_offer(steering, from, tick, move, best);
    }
}

static void offer_planned_move(const struct steering *steering, const struct move *from, int tick, struct move *best)
{
    struct plan *plan = monitor_plan(from->monitor, steering->workspace);
    if (plan && tick >= plan->first_tick && tick - plan->first_tick < plan->length) {
        struct move move = *from;
        memcpy(move.state.values, plan->rows[tick - plan->first_tick].state, sizeof move.state.values);
        move_offer(steering, from, tick, move, best);
    }
    free(plan);
}

/* Appends the monitor's plan, and shows it the ticks that it polls and the last. False if that adds no tick. */
static bool plan_follow(const struct steering *steering, struct move *last, struct flight *flight, int length)
{
    struct plan *plan = monitor_plan(last->monitor, steering->workspace);
    if (!plan)
        return false;
    int start = flight->length;
    int64_t end = plan->first_tick <= start ? MIN(plan->first_tick + plan->length, length) : 0;
    for (int tick = start; tick < end; tick++) {
        memcpy(last->state.values, plan->rows[tick - plan->first_tick].state, sizeof last->state.values);
        flight->states[flight->length++] = last->state;
        if (tick == last->decision.next_tick || tick == end - 1)
            last->decision = observe(steering, last->monitor, tick, &last->state);
    }
    free(plan);
    return flight->length > start;
}

bool steer_extend(const struct steering *steering, struct flight *flight, int length)
{
    struct move last = {.monitor = monitor_new(steering->task)};
    if (!last.monitor)
        return false;
    input_draw(task_get_spec(steering->task)->model, steering->random, last.input);
    /* The monitor first catches up with the states that the flight already has. */
    for (int tick = 0; tick < flight->length; tick++) {
        last.state = flight->states[tick];
        if (!steering->plans_from || tick == last.decision.next_tick || tick == flight->length - 1)
            last.decision = observe(steering, last.monitor, tick, &last.state);
    }
    while (!verdict_is_final(last.decision.verdict) && flight->length < length) {
        if (steering->plans_from && flight->length >= steering->plans_from &&
            plan_follow(steering, &last, flight, length))
            continue;
        struct move best = {0};
        offer_random_moves(steering, &last, flight->length, &best);
        if (!best.monitor)
            offer_planned_move(steering, &last, flight->length, &best);
        if (!best.monitor)
            break;
        monitor_free(last.monitor);
        last = best;
        flight->states[flight->length++] = last.state;
    }
    monitor_free(last.monitor);
    if (task_horizon(steering->task) < 0)
        return last.decision.verdict == VERDICT_FEASIBLE && flight->length == length;
    return last.decision.verdict == VERDICT_SATISFIED;
}

bool steer_stays_feasible(const struct steering *steering, const struct flight *flight, int length)
{
    struct monitor *monitor = monitor_new(steering->task);
    bool feasible_so_far = monitor != NULL;
    for (int tick = 0; feasible_so_far && tick < length; tick++) {
        struct decision decision = observe(steering, monitor, tick, flight_row(flight, tick));
        feasible_so_far = decision.verdict == VERDICT_FEASIBLE && !decision.off_model;
    }
    monitor_free(monitor);
    return feasible_so_far;
}

int steer_find_alarm(const struct steering *steering, const struct flight *flight)
{
    struct monitor *monitor = monitor_new(steering->task);
    struct decision decision = {0};
    while (monitor && decision.next_tick >= 0 && decision.next_tick < flight->length)
        decision = observe(steering, monitor, (int)decision.next_tick, &flight->states[decision.next_tick]);
    monitor_free(monitor);
    return decision.verdict == VERDICT_VIOLATED ? (int)decision.tick : -1;
}
