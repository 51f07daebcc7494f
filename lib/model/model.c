#include "lib/model/model.h"

#include <string.h>

/* One affine map serves if its error is below both this many scaled units and this share of each state's speed. */
#define NEARLY_AFFINE_ERROR 1e-3
#define NEARLY_AFFINE_SHARE 0.005
/* The most of its range that a generator may give up to cancel coupling. */
#define MAX_COUNTERING_SHARE 0.2

/* A generator belongs to the plane in which it has its largest entry. */
static int generator_plane(const double *generator, int dim)
{
    int largest = 0;
    for (int a = 1; a < dim; a++)
        largest = fabs(generator[a]) > fabs(generator[largest]) ? a : largest;
    return largest / 2;
}

/*
 * Drops every term by which one plane affects another. Coordinates and amounts are at most 1 in magnitude, so adding
 * the magnitude of the term's coefficient to the error covers it.
 */
static void planes_decouple(struct model *model)
{
    struct affine_map *decoupled = &model->decoupled;
    *decoupled = model->whole;
    for (int a = 0; a < decoupled->dim; a++) {
        for (int b = 0; b < decoupled->dim; b++) {
            if (a / 2 == b / 2)
                continue;
            decoupled->error[a] += fabs(decoupled->a.at[a][b]);
            decoupled->a.at[a][b] = 0;
        }
        for (int k = 0; k < decoupled->generator_count; k++) {
            if (a / 2 == generator_plane(model->whole.generator[k], decoupled->dim))
                continue;
            decoupled->error[a] += fabs(decoupled->generator[k][a]);
            decoupled->generator[k][a] = 0;
        }
        model->coupled = model->coupled || decoupled->error[a] > 0;
    }
}

/* Returns the strongest generator of the plane whose axes start at `first`, or -1, and sets its strongest axis. */
static int plane_main_generator(const struct affine_map *map, int first, int *axis)
{
    int main_generator = -1;
    double strongest = 0;
    for (int n = 0; n < 2 * map->generator_count; n++) {
        if (fabs(map->generator[n / 2][first + n % 2]) <= strongest)
            continue;
        strongest = fabs(map->generator[n / 2][first + n % 2]);
        main_generator = n / 2;
        *axis = first + n % 2;
    }
    return main_generator;
}

/*
 * Makes backward steps less cautious in one plane. The coupling from other planes is known when the input is chosen, so
 * it need not count as a worst-case error. The plane's main generator reserves `share` of its range to cancel all the
 * coupling along its strongest axis. Only the residual along the other axis, which includes the side effect of the
 * cancelling, remains as error. The plane is left alone if that takes too much range or makes the error larger.
 */
static void plane_counter_coupling(struct model *model, int first)
{
    const struct affine_map *whole = &model->whole;
    int axis = first;
    int main_generator = plane_main_generator(&model->decoupled, first, &axis);
    if (main_generator < 0)
        return;
    int other = axis ^ 1;
    const double *generator = model->decoupled.generator[main_generator];
    double share = 0;
    double residual = 0;
    for (int n = 0; n < whole->dim + whole->generator_count; n++) {
        /* The terms are the columns of the matrix (k < 0), and then the generators. */
        int k = n - whole->dim;
        double along = k < 0 ? whole->a.at[axis][n] - model->decoupled.a.at[axis][n]
                             : whole->generator[k][axis] - model->decoupled.generator[k][axis];
        double across = k < 0 ? whole->a.at[other][n] - model->decoupled.a.at[other][n]
                              : whole->generator[k][other] - model->decoupled.generator[k][other];
        share += fabs(along / generator[axis]);
        residual += fabs(across - along / generator[axis] * generator[other]);
    }
    if (share > MAX_COUNTERING_SHARE || residual > model->decoupled.error[other] + model->decoupled.error[axis])
        return;
    model->compensated.generator[main_generator][axis] *= 1 - share;
    model->compensated.generator[main_generator][other] *= 1 - share;
    model->compensated.error[axis] = whole->error[axis];
    model->compensated.error[other] = whole->error[other] + residual;
}

static bool map_is_nearly_exact(const struct affine_map *map, const struct frame *frame, const double *speed)
{
    for (int i = 0; i < map->dim; i++)
        if (map->error[i] > lesser(NEARLY_AFFINE_ERROR, NEARLY_AFFINE_SHARE * speed[i] / frame->radius[i]) + ROUNDING)
            return false;
    return true;
}

static void single_map_init(struct scratch *keep, struct model *model, const struct interval *bounds,
                            const struct taylor_form *next, const uint32_t *joint_with)
{
    if (joint_with) {
        frame_arrange(&model->frame, &model->whole, joint_with);
        frame_map(&model->frame, next, bounds, &model->whole);
    }
    if (model->frame.planar)
        planes_decouple(model);
    model->compensated = model->decoupled;
    for (int first = 0; model->coupled && first < model->frame.dim; first += 2)
        plane_counter_coupling(model, first);
    matrix_invert(&model->whole.a, model->frame.dim, &model->inverse);
    struct mode only = {.domain = shape_whole(keep, model->frame.dim, false), .map = model->whole};
    model->modes = scratch_copy(keep, &only, sizeof only);
    model->mode_count = 1;
}

/* Whether there are states that are not curved, and all of them are positions: no motion depends on them. */
static bool straight_states_are_positions(const struct cells *cells, uint32_t curved)
{
    for (int b = 0; b < cells->dim; b++)
        for (int a = 0; a < cells->dim && !(curved >> b & 1); a++)
            if (fabs(cells->shared.a.at[a][b] - (a == b)) > ROUNDING)
                return false;
    return cells->curved_states < cells->dim;
}

static bool curved_init(struct scratch *keep, struct scratch *scratch, struct model *model)
{
    if (!cells_build(keep, &model->frame, &model->cells))
        return false;
    cells_find_upper_planes(keep, &model->cells);
    if (straight_states_are_positions(&model->cells, dynamics_curved_variables(model->frame.spec)))
        model->rough_cells = cells_made_rough(keep, &model->cells);
    model->kind = MODEL_CURVED;
    memcpy(model->speed, model->cells.speed, sizeof model->speed);
    model->mode_count = modes_build(keep, scratch, &model->frame, model->speed, &model->modes);
    return true;
}

/* Each angle triples the list. One period either way is enough, since a faster angle is refused. */
static bool turns_list(struct model *model, struct error *error)
{
    const struct model_spec *spec = model->frame.spec;
    model->wrap_count = 1;
    for (int i = 0; i < spec->state_count; i++) {
        if (!spec->wraps[i])
            continue;
        if (model->wrap_count == MAX_WRAPS)
            return error_at(error, spec->place, "model %s has more than %d angles", spec->name, MAX_ANGLES);
        if (model->speed[i] > 2 * model->frame.radius[i] * (1 + ROUNDING))
            return error_at(error, spec->place, "angle %s can make more than a full turn in one step: shorten the step",
                            spec->states[i].name);
        for (int t = model->wrap_count; t < 3 * model->wrap_count; t++) {
            memcpy(model->wrap_offsets[t], model->wrap_offsets[t % model->wrap_count], sizeof model->wrap_offsets[t]);
            model->wrap_offsets[t][model->frame.axis[i]] = t < 2 * model->wrap_count ? 2 : -2;
        }
        model->wrap_count *= 3;
    }
    return true;
}

bool model_init(struct scratch *keep, struct scratch *scratch, struct model *model, const struct model_spec *spec,
                const uint32_t *joint_with, struct error *error)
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
        single_map_init(keep, model, bounds, next, joint_with);
    else if (model->kind == MODEL_AFFINE || !curved_init(keep, scratch, model))
        return error_at(error, spec->place,
                        "model %s has no finite next state for some states and inputs within its bounds: look for a "
                        "division by zero, a pole of tan or the power of a negative number, and narrow the bounds",
                        spec->name);
    if (!turns_list(model, error))
        return false;
    model->has_separate_planes = model->frame.planar && !model->coupled && model->wrap_count == 1;
    if (model->has_separate_planes)
        map_split_into_planes(&model->decoupled, model->decoupled.shift, NULL, model->planes);
    return true;
}

/* The setjmp() has a function of its own, so that the scratch, which changes before a jump, is not local to it. */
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
