#include "lib/model/model.h"

#include "lib/geometry/planar.h"

static int push_plane(const double *push, int dim)
{
    int largest = 0;
    for (int a = 1; a < dim; a++)
        largest = fabs(push[a]) > fabs(push[largest]) ? a : largest;
    return largest / 2;
}

static void planes_untie(struct model *model)
{
    struct map *apart = &model->apart;
    *apart = model->whole;
    for (int a = 0; a < apart->dim; a++) {
        for (int b = 0; b < apart->dim; b++) {
            if (a / 2 == b / 2)
                continue;
            apart->error[a] += fabs(apart->a.at[a][b]);
            apart->a.at[a][b] = 0;
        }
        for (int k = 0; k < apart->push_count; k++) {
            if (a / 2 == push_plane(model->whole.push[k], apart->dim))
                continue;
            apart->error[a] += fabs(apart->push[k][a]);
            apart->push[k][a] = 0;
        }
        model->tied = model->tied || apart->error[a] > 0;
    }
}

static void speeds_bound(struct model *model, const struct interval *bounds, const struct form *next)
{
    const struct model_spec *spec = model->frame.spec;
    for (int i = 0; i < spec->state_count; i++) {
        struct form change = next[i];
        struct form start = form_variable(i, bounds[i]);
        form_accumulate(&change, -1, &start);
        double speed = interval_magnitude(change.range);
        if (spec->continuous)
            speed = greater(speed,
                            interval_magnitude(form_evaluate(spec->dynamics[i], bounds).range) * spec->step_in_units);
        model->speed[i] = speed + spec->disturbance[i];
    }
}

bool model_init(struct model *model, const struct model_spec *spec, const uint32_t *wished, struct error *error)
{
    *model = (struct model){0};
    frame_init(&model->frame, spec);
    if (flow_curved_variables(spec))
        return error_at(error, spec->place, "model %s is not affine in its states and inputs", spec->name);
    struct interval bounds[MAX_VARIABLES];
    struct form next[MAX_STATES];
    flow_bounds(spec, bounds);
    if (!flow_enclose(spec, bounds, next))
        return error_at(error, spec->place, "model %s has no finite next state within its bounds", spec->name);

    frame_map(&model->frame, next, bounds, &model->whole);
    if (wished) {
        frame_arrange(&model->frame, &model->whole, wished);
        frame_map(&model->frame, next, bounds, &model->whole);
    }
    if (model->frame.planar)
        planes_untie(model);
    matrix_invert(&model->whole.a, model->frame.dim, &model->inverse);
    speeds_bound(model, bounds, next);
    return true;
}

/* What the other planes add is bounded over the shape's own box, which is tighter than over all states. */
static const struct shape *tied_forward(struct scratch *scratch, const struct model *model, const struct shape *shape,
                                        bool *exact)
{
    double offset[MAX_DIM];
    double spread[MAX_DIM];
    for (int a = 0; a < shape->dim; a++) {
        offset[a] = model->apart.shift[a];
        spread[a] = model->apart.error[a];
        for (int b = 0; b < shape->dim; b++) {
            double tie = a / 2 == b / 2 ? 0 : model->whole.a.at[a][b];
            offset[a] += tie * (shape_low(shape)[b] + shape_high(shape)[b]) / 2;
            spread[a] -= fabs(tie) * (1 - (shape_high(shape)[b] - shape_low(shape)[b]) / 2);
        }
    }
    *exact = false;
    return map_forward_planar(scratch, &model->apart, offset, spread, shape, exact);
}

void model_forward(struct scratch *scratch, const struct model *model, const struct shape *shape, struct set *next,
                   bool *exact)
{
    if (!model->frame.planar) {
        set_add(scratch, next, map_forward_general(scratch, &model->whole, &model->inverse, shape, exact));
        return;
    }
    if (!shape->planar)
        shape = planar_enclose(scratch, shape, exact);
    if (shape && model->tied)
        set_add(scratch, next, tied_forward(scratch, model, shape, exact));
    else if (shape)
        set_add(scratch, next, map_forward_planar(scratch, &model->apart, model->apart.shift, NULL, shape, exact));
}

void model_backward(struct scratch *scratch, const struct model *model, const struct shape *target, int most_rows,
                    struct set *sources, bool *exact)
{
    const struct frame *frame = &model->frame;
    const struct shape *domain = shape_whole(scratch, frame->dim, frame->planar);
    const struct map *map = frame->planar ? &model->apart : &model->whole;
    set_add(scratch, sources, map_backward(scratch, map, domain, target, most_rows, exact));
}

void model_advance(const struct model *model, const double *state, const double *input, double *next)
{
    const struct model_spec *spec = model->frame.spec;
    if (!spec->continuous) {
        flow_simulate(spec, state, input, next);
        return;
    }
    double amounts[MAX_PUSHES] = {0};
    for (int j = 0; j < spec->input_count; j++) {
        double radius = (spec->inputs[j].high - spec->inputs[j].low) / 2;
        amounts[j] = radius > 0 ? (input[j] - spec->inputs[j].low) / radius - 1 : 0;
    }
    double point[MAX_DIM];
    frame_to_point(&model->frame, state, point);
    map_apply(&model->whole, point, amounts, point);
    frame_to_state(&model->frame, point, next);
}
