/* Widens readings into intervals by the model's noise and top speeds, and combines those of one tick. */
#include "lib/monitor/observation.h"

#include "lib/monitor/task_internal.h"

const struct motion_bounds *task_get_motion_bounds(const struct task *task)
{
    return &task->motion;
}

void observation_add(struct observation *observation, const struct task *task, int variable, double value,
                     double ticks_away)
{
    observation_add_bounded(observation, &task->motion, variable, value, ticks_away);
}

void task_observe_clock(const struct task_spec *spec, int64_t wall_ns, struct observation *observation)
{
    const struct model_spec *model = spec->model;
    int64_t wall_ms = wall_ns / 1000000;
    for (int i = model_count_reported(model); i < model->state_count; i++)
        observation->low[i] = observation->high[i] = clock_interval_holds(&model->clocks[i], (double)wall_ms);
    observation->reported |= model->clock_signals;
}

bool readings_agree(const struct motion_bounds *motion, int variable, double first, double second, double ticks_apart)
{
    if (model_is_signal(motion->model, variable))
        return true;
    const struct variable *state = &motion->model->states[variable];
    double change =
        motion->model->wraps[variable] ? remainder(second - first, state->high - state->low) : second - first;
    return fabs(change) <= 2 * motion->model->noise[variable] + ticks_apart * motion->speed[variable] +
                               TOLERANCE * (state->high - state->low);
}

/*
 * A signal has no top speed to widen a reading by. So a reading counts for the tick that is nearest to it, and tells
 * nothing about any other. A value between two whole numbers, as resampling a log can leave, stands for both.
 */
static void signal_add(struct observation *observation, int variable, double value, double ticks_away)
{
    if (ticks_away > 0.5)
        return;
    bool is_first = !(observation->reported >> variable & 1);
    observation->reported |= 1U << variable;
    observation->low[variable] = lesser(floor(value + TOLERANCE), is_first ? INFINITY : observation->low[variable]);
    observation->high[variable] =
        greater(ceil(value - TOLERANCE) + 0.0, is_first ? -INFINITY : observation->high[variable]);
}

void observation_add_bounded(struct observation *observation, const struct motion_bounds *motion, int variable,
                             double value, double ticks_away)
{
    if (!isfinite(value))
        return;
    if (model_is_signal(motion->model, variable)) {
        signal_add(observation, variable, value, ticks_away);
        return;
    }
    /* An angle is moved by whole periods to lie nearest the earlier reading, so that the two intervals compare. */
    if (motion->model->wraps[variable] && observation->reported >> variable & 1) {
        double earlier = (observation->low[variable] + observation->high[variable]) / 2;
        value = earlier +
                remainder(value - earlier, motion->model->states[variable].high - motion->model->states[variable].low);
    }
    double margin = motion->model->noise[variable] + ticks_away * motion->speed[variable];
    double low = value - margin;
    double high = value + margin;
    if (observation->reported >> variable & 1) {
        double common_low = greater(low, observation->low[variable]);
        double common_high = lesser(high, observation->high[variable]);
        bool agree = common_low <= common_high;
        low = agree ? common_low : lesser(low, observation->low[variable]);
        high = agree ? common_high : greater(high, observation->high[variable]);
    }
    observation->reported |= 1U << variable;
    observation->low[variable] = low;
    observation->high[variable] = high;
}
