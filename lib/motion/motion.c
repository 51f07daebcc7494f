/* Parts are taken out of the model in turn, and none may use a state or an input of an earlier one. */
#include "lib/motion/motion.h"

/* The variables that parts have taken so far. */
struct taken {
    uint32_t states, inputs;
};

static void axes_find(struct motion *motion, bool is_inertial, struct taken *taken)
{
    const struct model_spec *spec = motion->spec;
    struct state_box bounds = box_of_bounds(spec);
    for (int i = 0; i < spec->state_count; i++) {
        struct affine_rate travel;
        struct axis axis;
        if (taken->states >> i & 1 || spec->wraps[i] || !rate_as_affine(spec, i, &travel) ||
            !(is_inertial ? axis_find_inertial : axis_find_direct)(spec, i, &travel, &axis))
            continue;
        uint32_t states = 1U << i | (is_inertial ? 1U << axis.velocity : 0);
        axis_limit(spec, &axis, &bounds);
        if (states & taken->states || axis.inputs & taken->inputs || !axis_can_rest(&axis))
            continue;
        motion->axes[motion->axis_count++] = axis;
        taken->states |= states;
        taken->inputs |= axis.inputs;
    }
}

/* Each input that no other part has is held at the end of its range that makes the drift slower. */
static bool drift_find(struct motion *motion, int state, struct taken *taken)
{
    const struct model_spec *spec = motion->spec;
    for (int i = 0; i < model_count_modelled(spec); i++)
        if (rate_variables(spec, i) >> state & 1)
            return false;
    /* An angle has no bound to run into, so one that affects nothing may be anywhere. */
    if (spec->wraps[state])
        return true;
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(spec, box);
    motion->possible_drift[state] = rate_range(spec, state, box);
    for (uint32_t rest = rate_variables(spec, state) >> MAX_STATES & ~taken->inputs; rest; rest &= rest - 1) {
        int j = __builtin_ctz(rest);
        double least = INFINITY, choices[] = {input_neutral(spec, j), spec->inputs[j].low, spec->inputs[j].high};
        for (int c = 0; c < 3; c++) {
            box[MAX_STATES + j] = interval_of(choices[c]);
            double size = interval_magnitude(rate_range(spec, state, box));
            motion->neutral_inputs[j] = size < least ? choices[c] : motion->neutral_inputs[j];
            least = lesser(least, size);
        }
        box[MAX_STATES + j] = interval_of(motion->neutral_inputs[j]);
        taken->inputs |= 1U << j;
    }
    struct interval drift = motion->least_drift[state] = rate_range(spec, state, box);
    motion->drifting |= 1U << state;
    double rounding = TOLERANCE * interval_magnitude(drift);
    return interval_is_bounded(motion->possible_drift[state]) && (drift.low >= -rounding || drift.high <= rounding);
}

bool motion_find(const struct model *model, struct motion *motion, int *misfit)
{
    const struct model_spec *spec = model->frame.spec;
    *motion = (struct motion){model, spec, .has_heading = false};
    struct taken taken = {spec->signals, 0};
    for (int j = 0; j < spec->input_count; j++)
        motion->neutral_inputs[j] = input_neutral(spec, j);
    for (int i = 0; i < spec->state_count && !motion->has_heading; i++)
        motion->has_heading = spec->wraps[i] && heading_find(spec, i, &motion->heading);
    if (motion->has_heading)
        taken = (struct taken){taken.states | motion->heading.states, motion->heading.inputs};
    axes_find(motion, true, &taken);
    axes_find(motion, false, &taken);
    for (*misfit = 0; *misfit < spec->state_count; ++*misfit)
        if (!(taken.states >> *misfit & 1) && !drift_find(motion, *misfit, &taken))
            return false;
    return true;
}

bool motion_limit(struct motion *motion, const struct state_box *limits)
{
    if (motion->has_heading)
        axis_limit(motion->spec, &motion->heading.path, limits);
    if (motion->has_heading && motion->heading.has_turn_axis)
        axis_limit(motion->spec, &motion->heading.turn, limits);
    for (struct axis *axis = motion->axes; axis < motion->axes + motion->axis_count; axis++) {
        axis_limit(motion->spec, axis, limits);
        if (!axis_can_rest(axis))
            return false;
    }
    return true;
}

int motion_list_axes(const struct motion *motion, const struct axis **axes)
{
    int count = 0;
    for (; count < motion->axis_count; count++)
        axes[count] = &motion->axes[count];
    if (motion->has_heading)
        axes[count++] = &motion->heading.path;
    if (motion->has_heading && motion->heading.has_turn_axis)
        axes[count++] = &motion->heading.turn;
    return count;
}

const struct axis *motion_axis_of(const struct motion *motion, int state)
{
    for (const struct axis *axis = motion->axes; axis < motion->axes + motion->axis_count; axis++)
        if (axis->position == state)
            return axis;
    return NULL;
}

bool motion_carries(const struct motion *motion, int state)
{
    return motion->drifting >> state & 1 || motion_axis_of(motion, state) ||
           (motion->has_heading && (state == motion->heading.position[0] || state == motion->heading.position[1]));
}
