#include "lib/model/model.h"

#include <string.h>

/* One affine map serves if its error is below this on the axes, and below this share of each state's speed. */
#define NEARLY_AFFINE_ERROR 1e-3
#define NEARLY_AFFINE_SHARE 0.005
#define MOST_COUNTERING_SHARE 0.2

static int push_plane(const double *generator, int dim)
{
    int largest = 0;
    for (int a = 1; a < dim; a++)
        largest = fabs(generator[a]) > fabs(generator[largest]) ? a : largest;
    return largest / 2;
}

static void planes_untie(struct model *model)
{
    struct affine_map *apart = &model->apart;
    *apart = model->whole;
    for (int a = 0; a < apart->dim; a++) {
        for (int b = 0; b < apart->dim; b++) {
            if (a / 2 == b / 2)
                continue;
            apart->error[a] += fabs(apart->a.at[a][b]);
            apart->a.at[a][b] = 0;
        }
        for (int k = 0; k < apart->generator_count; k++) {
            if (a / 2 == push_plane(model->whole.generator[k], apart->dim))
                continue;
            apart->error[a] += fabs(apart->generator[k][a]);
            apart->generator[k][a] = 0;
        }
        model->tied = model->tied || apart->error[a] > 0;
    }
}

/* The strongest push of the plane that starts at `first`, and the axis along which it is strongest. -1 if none. */
static int plane_main_push(const struct affine_map *map, int first, int *axis)
{
    int main_push = -1;
    double strongest = 0;
    for (int n = 0; n < 2 * map->generator_count; n++) {
        if (fabs(map->generator[n / 2][first + n % 2]) <= strongest)
            continue;
        strongest = fabs(map->generator[n / 2][first + n % 2]);
        main_push = n / 2;
        *axis = first + n % 2;
    }
    return main_push;
}

/*
 * A tie is known when the input is chosen, so it need not count as an adversary. The plane's main push gives up enough
 * of its range to cancel every tie along one axis, and only what is then left along the other is error.
 */
static void plane_counter_ties(struct model *model, int first)
{
    const struct affine_map *whole = &model->whole;
    int axis = first;
    int main_push = plane_main_push(&model->apart, first, &axis);
    if (main_push < 0)
        return;
    int other = axis ^ 1;
    const double *generator = model->apart.generator[main_push];
    double share = 0;
    double left = 0;
    for (int n = 0; n < whole->dim + whole->generator_count; n++) {
        int k = n - whole->dim;
        double along = k < 0 ? whole->a.at[axis][n] - model->apart.a.at[axis][n]
                             : whole->generator[k][axis] - model->apart.generator[k][axis];
        double across = k < 0 ? whole->a.at[other][n] - model->apart.a.at[other][n]
                              : whole->generator[k][other] - model->apart.generator[k][other];
        share += fabs(along / generator[axis]);
        left += fabs(across - along / generator[axis] * generator[other]);
    }
    if (share > MOST_COUNTERING_SHARE || left > model->apart.error[other] + model->apart.error[axis])
        return;
    model->countered.generator[main_push][axis] *= 1 - share;
    model->countered.generator[main_push][other] *= 1 - share;
    model->countered.error[axis] = whole->error[axis];
    model->countered.error[other] = whole->error[other] + left;
}

static bool map_is_nearly_exact(const struct affine_map *map, const struct frame *frame, const double *speed)
{
    for (int i = 0; i < map->dim; i++)
        if (map->error[i] > lesser(NEARLY_AFFINE_ERROR, NEARLY_AFFINE_SHARE * speed[i] / frame->radius[i]) + ROUNDING)
            return false;
    return true;
}

static void flat_init(struct scratch *keep, struct model *model, const struct interval *bounds,
                      const struct taylor_form *next, const uint32_t *slanted_with)
{
    if (slanted_with) {
        frame_arrange(&model->frame, &model->whole, slanted_with);
        frame_map(&model->frame, next, bounds, &model->whole);
    }
    if (model->frame.planar)
        planes_untie(model);
    model->countered = model->apart;
    for (int first = 0; model->tied && first < model->frame.dim; first += 2)
        plane_counter_ties(model, first);
    matrix_invert(&model->whole.a, model->frame.dim, &model->inverse);
    struct mode only = {.domain = shape_whole(keep, model->frame.dim, false), .map = model->whole};
    model->modes = scratch_copy(keep, &only, sizeof only);
    model->mode_count = 1;
}

static bool curved_init(struct scratch *keep, struct scratch *scratch, struct model *model)
{
    if (!cells_build(keep, &model->frame, &model->cells))
        return false;
    cells_find_upper_planes(keep, &model->cells);
    model->kind = MODEL_CURVED;
    memcpy(model->speed, model->cells.speed, sizeof model->speed);
    model->mode_count = modes_build(keep, scratch, &model->frame, model->speed, &model->modes);
    return true;
}

static bool turns_list(struct model *model, struct error *error)
{
    const struct model_spec *spec = model->frame.spec;
    model->turn_count = 1;
    for (int i = 0; i < spec->state_count; i++) {
        if (!spec->wraps[i])
            continue;
        if (model->turn_count == MAX_TURNS)
            return error_at(error, spec->place, "model %s has more than %d angles", spec->name, MAX_ANGLES);
        if (model->speed[i] > 2 * model->frame.radius[i] * (1 + ROUNDING))
            return error_at(error, spec->place, "angle %s can make more than a full turn in one step: shorten the step",
                            spec->states[i].name);
        for (int t = model->turn_count; t < 3 * model->turn_count; t++) {
            memcpy(model->turns[t], model->turns[t % model->turn_count], sizeof model->turns[t]);
            model->turns[t][model->frame.axis[i]] = t < 2 * model->turn_count ? 2 : -2;
        }
        model->turn_count *= 3;
    }
    return true;
}

bool model_init(struct scratch *keep, struct scratch *scratch, struct model *model, const struct model_spec *spec,
                const uint32_t *slanted_with, struct error *error)
{
    *model = (struct model){.kind = dynamics_curved_variables(spec) ? MODEL_NEARLY_AFFINE : MODEL_AFFINE};
    frame_init(&model->frame, spec);
    struct interval bounds[MAX_VARIABLES];
    struct taylor_form next[MAX_STATES];
    dynamics_bounds(spec, bounds);
    bool finite = dynamics_enclose(spec, bounds, next);
    if (finite) {
        frame_map(&model->frame, next, bounds, &model->whole);
        dynamics_bound_speeds(spec, bounds, next, model->speed);
    }
    if (finite && map_is_nearly_exact(&model->whole, &model->frame, model->speed))
        flat_init(keep, model, bounds, next, slanted_with);
    else if (model->kind == MODEL_AFFINE || !curved_init(keep, scratch, model))
        return error_at(error, spec->place,
                        "model %s has no finite next state for some states and inputs within its bounds: look for a "
                        "division by zero, a pole of tan or the power of a negative number, and narrow the bounds",
                        spec->name);
    return turns_list(model, error);
}

static void speeds_try(struct scratch *scratch, const struct model_spec *spec, double *speed)
{
    if (setjmp(*scratch->escape))
        return;
    struct model model;
    struct error ignored;
    if (model_init(scratch, scratch, &model, spec, NULL, &ignored))
        memcpy(speed, model.speed, sizeof model.speed);
}

void model_find_speeds(const struct model_spec *spec, double *speed)
{
    jmp_buf escape;
    struct scratch scratch;
    scratch_init(&scratch, SIZE_MAX, &escape);
    speeds_try(&scratch, spec, speed);
    scratch_destroy(&scratch);
}
