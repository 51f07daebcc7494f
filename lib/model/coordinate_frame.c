#include "lib/model/coordinate_frame.h"

/* An influence below this share of a state's whole motion may be treated as a disturbance. */
#define WEAK_SHARE 0.04

void frame_init(struct frame *frame, const struct model_spec *spec)
{
    *frame = (struct frame){.spec = spec, .dim = spec->state_count};
    for (int i = 0; i < spec->state_count; i++) {
        frame->axis[i] = i;
        frame->middle[i] = (spec->states[i].low + spec->states[i].high) / 2;
        frame->radius[i] = (spec->states[i].high - spec->states[i].low) / 2;
    }
}

/* Unites all the groups that have a state in the mask `members`. */
static void groups_merge(uint32_t *group, int count, uint32_t members)
{
    for (int i = 0; i < count; i++)
        members |= group[i] & members ? group[i] : 0;
    for (int i = 0; i < count; i++)
        group[i] = members >> i & 1 ? members : group[i];
}

/*
 * Sets group[i] to the mask of the states coupled to state i, directly or through others. Two states are coupled if one
 * drives the other, or one generator drives both, by more than `share` of the driven state's whole motion in a tick.
 * Returns true if no group has more than two states.
 */
static bool groups_find(const struct affine_map *map, double share, uint32_t *group)
{
    int count = map->dim;
    double weak[MAX_STATES];
    for (int i = 0; i < count; i++) {
        group[i] = 1U << i;
        weak[i] = 0;
        for (int j = 0; j < count; j++)
            weak[i] += share * fabs(map->a.at[i][j] - (i == j));
        for (int k = 0; k < map->generator_count; k++)
            weak[i] += share * fabs(map->generator[k][i]);
    }
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            if (fabs(map->a.at[i][j]) > weak[i])
                groups_merge(group, count, 1U << i | 1U << j);
    for (int k = 0; k < map->generator_count; k++) {
        uint32_t driven = 0;
        for (int i = 0; i < count; i++)
            driven |= (uint32_t)(fabs(map->generator[k][i]) > weak[i]) << i;
        groups_merge(group, count, driven);
    }
    for (int i = 0; i < count; i++)
        if (__builtin_popcount(group[i]) > 2)
            return false;
    return true;
}

/* Pairs the states that are alone in their groups: only those that share a predicate, unless `joint_with` is NULL. */
static void singles_pair(uint32_t *group, int count, const uint32_t *joint_with)
{
    for (int i = 0; i < count; i++)
        for (int j = i + 1; j < count; j++)
            if (group[i] == 1U << i && group[j] == 1U << j && (!joint_with || joint_with[i] >> j & 1))
                groups_merge(group, count, 1U << i | 1U << j);
}

void frame_arrange(struct frame *frame, const struct affine_map *map, const uint32_t *joint_with)
{
    int count = frame->spec->state_count;
    uint32_t group[MAX_STATES] = {0};
    /* A grouping that neglects no coupling is exact, so it is tried first. */
    if (!groups_find(map, 0, group) && !groups_find(map, WEAK_SHARE, group))
        return;
    singles_pair(group, count, joint_with);
    singles_pair(group, count, NULL);
    frame->planar = true;
    frame->dim = 0;
    for (int i = 0; i < count; i++) {
        int first = __builtin_ctz(group[i]);
        frame->axis[i] = first == i ? frame->dim : frame->axis[first] + 1;
        frame->dim += first == i ? 2 : 0;
    }
}

void frame_to_point(const struct frame *frame, const double *state, double *point)
{
    for (int a = 0; a < frame->dim; a++)
        point[a] = 0;
    for (int i = 0; i < frame->spec->state_count; i++)
        point[frame->axis[i]] = frame_scale(frame, i, state[i]);
}

void frame_to_state(const struct frame *frame, const double *point, double *state)
{
    for (int i = 0; i < frame->spec->state_count; i++)
        state[i] = frame_unscale(frame, i, point[frame->axis[i]]);
}

void frame_to_inputs(const struct frame *frame, const double *amounts, double *input, double *disturbance)
{
    const struct model_spec *spec = frame->spec;
    for (int j = 0; j < spec->input_count; j++)
        input[j] = spec->inputs[j].low + (*amounts++ + 1) / 2 * (spec->inputs[j].high - spec->inputs[j].low);
    for (int i = 0; i < spec->state_count; i++)
        disturbance[i] = dynamics_disturbance(spec, i) > 0 ? *amounts++ * dynamics_disturbance(spec, i) : 0;
}

double frame_affine(const struct frame *frame, const struct taylor_form *form, const struct interval *box,
                    double *normal)
{
    double offset = form->centre;
    for (int a = 0; a < frame->dim; a++)
        normal[a] = 0;
    for (int j = 0; j < frame->spec->state_count; j++) {
        double radius = (box[j].high - box[j].low) / 2;
        double rate = radius > 0 ? form->slope[j] / radius : 0;
        normal[frame->axis[j]] = rate * frame->radius[j];
        offset += rate * (frame->middle[j] - (box[j].low + box[j].high) / 2);
    }
    return offset;
}

void frame_map(const struct frame *frame, const struct taylor_form *next, const struct interval *box,
               struct affine_map *map)
{
    const struct model_spec *spec = frame->spec;
    *map = (struct affine_map){.dim = frame->dim, .generator_count = spec->input_count};
    for (int a = 0; a < frame->dim; a++)
        map->a.at[a][a] = 1;
    for (int i = 0; i < spec->state_count; i++) {
        int axis = frame->axis[i];
        map->shift[axis] = frame_scale(frame, i, frame_affine(frame, &next[i], box, map->a.at[axis]));
        map->error[axis] = next[i].error / frame->radius[i];
        for (int a = 0; a < frame->dim; a++)
            map->a.at[axis][a] /= frame->radius[i];
        for (int j = 0; j < spec->input_count; j++)
            map->generator[j][axis] = next[i].slope[MAX_STATES + j] / frame->radius[i];
        if (dynamics_disturbance(spec, i) > 0)
            map->generator[map->generator_count++][axis] = dynamics_disturbance(spec, i) / frame->radius[i];
    }
}
