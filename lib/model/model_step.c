/* Moving shapes and points through a model. */
#include "lib/geometry/polygon_product.h"
#include "lib/geometry/polytope.h"
#include "lib/model/model.h"

/*
 * Bounds what the other planes add to each axis, as a change of `offset` and a `spread` round it. The decoupled map's
 * error allows for all states. Only the shape's own box matters here, so the surplus is taken off again.
 */
static void coupling_bound(const struct model *model, const struct shape *shape, double *offset, double *spread)
{
    for (int a = 0; a < shape->dim; a++) {
        spread[a] = model->decoupled.error[a];
        for (int b = 0; b < shape->dim; b++) {
            double coupling = a / 2 == b / 2 ? 0 : model->whole.a.at[a][b];
            offset[a] += coupling * (shape_low(shape)[b] + shape_high(shape)[b]) / 2;
            spread[a] -= fabs(coupling) * (1 - (shape_high(shape)[b] - shape_low(shape)[b]) / 2);
        }
    }
}

static void planar_forward(struct scratch *scratch, const struct model *model, const struct shape *shape,
                           struct set *next, bool *exact)
{
    if (model->has_separate_planes) {
        set_add(scratch, next, planar_image(scratch, shape, model->planes, exact));
        return;
    }
    for (int t = 0; t < model->wrap_count; t++) {
        double offset[MAX_DIM];
        double spread[MAX_DIM];
        for (int a = 0; a < shape->dim; a++)
            offset[a] = model->decoupled.shift[a] + model->wrap_offsets[t][a];
        if (model->coupled)
            coupling_bound(model, shape, offset, spread);
        set_add(scratch, next,
                map_forward_planar(scratch, &model->decoupled, offset, model->coupled ? spread : NULL, shape, exact));
    }
    *exact = *exact && !model->coupled;
}

void model_forward(struct scratch *scratch, const struct model *model, const struct shape *shape, struct set *next,
                   bool *exact)
{
    int dim = model->frame.dim;
    if (model->frame.planar) {
        shape = shape->planar ? shape : shape_enclose_in_planes(scratch, shape, exact);
        if (shape)
            planar_forward(scratch, model, shape, next, exact);
        return;
    }
    *exact = *exact && model->kind == MODEL_AFFINE;
    const struct shape *image = model->kind == MODEL_CURVED
                                    ? cells_forward(scratch, &model->cells, shape)
                                    : map_forward_general(scratch, &model->whole, &model->inverse, shape, exact);
    /* An angle that has left its range comes back in through one of the turned copies of the image. */
    for (int t = 0; t < model->wrap_count && image; t++) {
        const struct shape *part =
            shape_intersect(scratch, polytope_translate(scratch, image, model->wrap_offsets[t], 1),
                            shape_whole(scratch, dim, false), 0);
        if (part)
            set_add(scratch, next, shape_simplify(scratch, part, map_most_predicted_rows(dim), SIDE_OUTER, exact));
    }
}

/* Adds the shape, and joins it with those whose boxes it meets. They all have the same normals, in the same order. */
static void rough_shapes_add(struct scratch *scratch, struct set *shapes, struct shape *shape)
{
    size_t numbers = (shape_size(shape) - sizeof *shape) / sizeof *shape->data;
    for (int i = shapes->count - 1; i >= 0; i--) {
        const struct shape *other = shapes->parts[i];
        if (!shape_boxes_meet(shape, other, 0))
            continue;
        for (size_t n = 0; n < numbers; n++)
            shape->data[n] =
                n < shape->dim ? lesser(shape->data[n], other->data[n]) : greater(shape->data[n], other->data[n]);
        shapes->parts[i] = shapes->parts[--shapes->count];
    }
    set_add(scratch, shapes, shape);
}

/* The image moved by a turn and cut to the state bounds, or NULL if nothing is left. */
static struct shape *rough_shape_wrap(struct scratch *scratch, const struct shape *image, const double *turn)
{
    int dim = image->dim;
    for (int a = 0; a < dim; a++)
        if (shape_low(image)[a] + turn[a] > 1 + ROUNDING || shape_high(image)[a] + turn[a] < -1 - ROUNDING)
            return NULL;
    struct shape *part = polytope_extend(scratch, polytope_translate(scratch, image, turn, 1), 0);
    bool is_cut = false; /* on an axis that some row ties to others */
    for (int n = 0; n < 2 * dim; n++) {
        for (int r = 0; r < part->count && fabs(part->data[n]) > 1; r++)
            is_cut = is_cut || shape_row(part, r)[n % dim] != 0;
        part->data[n] = clamp(part->data[n], -1, 1);
    }
    return is_cut && polytope_is_empty(scratch, part) ? NULL : part;
}

struct set model_forward_roughly(struct scratch *scratch, const struct model *model, const struct cells *cells,
                                 struct set shapes)
{
    struct set next = {0};
    for (int i = 0; i < shapes.count; i++) {
        const struct shape *image = cells_forward_roughly(scratch, cells, shapes.parts[i]);
        for (int t = 0; t < model->wrap_count && image; t++) {
            struct shape *part = rough_shape_wrap(scratch, image, model->wrap_offsets[t]);
            if (part)
                rough_shapes_add(scratch, &next, part);
        }
    }
    return next;
}

/* Whether the box round the domain's image meets the target's box. This cheap test rules out most of the modes. */
static bool mode_may_reach(const struct affine_map *map, const struct shape *domain, const struct shape *target)
{
    for (int a = 0; a < map->dim; a++) {
        double middle = map->shift[a];
        double radius = ROUNDING;
        for (int b = 0; b < map->dim; b++) {
            middle += map->a.at[a][b] * (shape_low(domain)[b] + shape_high(domain)[b]) / 2;
            radius += fabs(map->a.at[a][b]) * (shape_high(domain)[b] - shape_low(domain)[b]) / 2;
        }
        for (int k = 0; k < map->generator_count; k++)
            radius += fabs(map->generator[k][a]);
        if (middle + radius < shape_low(target)[a] || middle - radius > shape_high(target)[a])
            return false;
    }
    return true;
}

void model_backward(struct scratch *scratch, const struct model *model, const struct shape *target, int most_rows,
                    struct set *sources, bool *exact)
{
    const struct frame *frame = &model->frame;
    *exact = *exact && model->kind == MODEL_AFFINE && !model->coupled;
    for (int t = 0; t < model->wrap_count; t++) {
        const struct shape *unwrapped = polytope_translate(scratch, target, model->wrap_offsets[t], -1);
        for (const struct mode *mode = model->modes; mode < model->modes + model->mode_count; mode++) {
            const struct affine_map *map = frame->planar ? &model->compensated : &mode->map;
            const struct shape *domain = frame->planar ? shape_whole(scratch, frame->dim, true) : mode->domain;
            scratch_spend(scratch, (uint64_t)4 * frame->dim * frame->dim);
            if (mode_may_reach(map, domain, unwrapped))
                set_add(scratch, sources, map_backward(scratch, map, domain, unwrapped, most_rows, exact));
        }
    }
}

/* In scaled coordinates every angle has the period 2. */
static void angles_wrap(const struct frame *frame, double *point)
{
    for (int i = 0; i < frame->spec->state_count; i++)
        if (frame->spec->wraps[i])
            point[frame->axis[i]] = remainder(point[frame->axis[i]], 2);
}

void model_step_point(const struct model *model, const double *point, const double *amounts, double *next)
{
    const struct frame *frame = &model->frame;
    const struct model_spec *spec = frame->spec;
    if (model->kind == MODEL_AFFINE) {
        map_apply(&model->whole, point, amounts, next);
    } else {
        double state[MAX_STATES];
        double input[MAX_INPUTS];
        double disturbance[MAX_STATES];
        frame_to_state(frame, point, state);
        frame_to_inputs(frame, amounts, input, disturbance);
        dynamics_simulate(spec, state, input, state);
        for (int i = 0; i < spec->state_count; i++)
            state[i] += disturbance[i];
        frame_to_point(frame, state, next);
    }
    angles_wrap(frame, next);
}

void model_step_point_roughly(const struct model *model, const double *point, const double *amounts, double *next)
{
    cells_step_point(&model->cells, point, amounts, next);
    angles_wrap(&model->frame, next);
}

void model_step_state(const struct model *model, const double *state, const double *input, double *next)
{
    const struct model_spec *spec = model->frame.spec;
    double amounts[MAX_GENERATORS] = {0};
    for (int j = 0; j < spec->input_count; j++) {
        double radius = (spec->inputs[j].high - spec->inputs[j].low) / 2;
        amounts[j] = radius > 0 ? (input[j] - spec->inputs[j].low) / radius - 1 : 0;
    }
    double point[MAX_DIM];
    frame_to_point(&model->frame, state, point);
    model_step_point(model, point, amounts, point);
    frame_to_state(&model->frame, point, next);
}
