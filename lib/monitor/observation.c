#include "lib/monitor/observation.h"

#include "lib/monitor/compiled.h"

const struct gauge *task_get_gauge(const struct task *task)
{
    return &task->gauge;
}

void observation_add(struct observation *observation, const struct task *task, int variable, double value,
                     double ticks_away)
{
    observation_add_gauged(observation, &task->gauge, variable, value, ticks_away);
}

bool readings_agree(const struct gauge *gauge, int variable, double first, double second, double ticks_apart)
{
    const struct variable *state = &gauge->model->states[variable];
    double change =
        gauge->model->wraps[variable] ? remainder(second - first, state->high - state->low) : second - first;
    return fabs(change) <= 2 * gauge->model->noise[variable] + ticks_apart * gauge->speed[variable] +
                               TOLERANCE * (state->high - state->low);
}

void observation_add_gauged(struct observation *observation, const struct gauge *gauge, int variable, double value,
                            double ticks_away)
{
    if (!isfinite(value))
        return;
    if (gauge->model->wraps[variable] && observation->reported >> variable & 1) {
        double earlier = (observation->low[variable] + observation->high[variable]) / 2;
        value = earlier +
                remainder(value - earlier, gauge->model->states[variable].high - gauge->model->states[variable].low);
    }
    double margin = gauge->model->noise[variable] + ticks_away * gauge->speed[variable];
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
