#include "lib/geometry/polytope.h"

#include <string.h>

struct shape *polytope_new(struct scratch *scratch, int dim, int capacity, const double *low, const double *high)
{
    if (capacity > UINT16_MAX)
        scratch_fail(scratch, SCRATCH_NO_MEMORY);
    struct shape header = {.dim = (uint8_t)dim, .count = (uint16_t)capacity};
    struct shape *shape = scratch_take(scratch, shape_size(&header));
    header.count = 0;
    *shape = header;
    for (int i = 0; i < dim; i++) {
        shape->data[i] = low ? low[i] : -1;
        shape->data[dim + i] = high ? high[i] : 1;
    }
    return shape;
}

struct shape *polytope_extend(struct scratch *scratch, const struct shape *shape, int more_rows)
{
    struct shape *copy = polytope_new(scratch, shape->dim, shape->count + more_rows, NULL, NULL);
    scratch_spend(scratch, 20 + (uint64_t)shape->count * shape->dim / 4);
    return memcpy(copy, shape, shape_size(shape));
}

static double *row_to_change(struct shape *shape, int index)
{
    return shape->data + (shape_row(shape, index) - shape->data);
}

double *polytope_next_row(struct shape *shape)
{
    return memset(row_to_change(shape, shape->count++), 0, sizeof(double) * (shape->dim + 1));
}

bool polytope_add(struct shape *shape, const double *normal, double bound)
{
    int dim = shape->dim;
    double length = sqrt(dot(normal, normal, dim));
    /* With a zero normal, the constraint holds everywhere or nowhere. */
    if (length < ROUNDING / 10)
        return bound >= -ROUNDING;

    double *row = polytope_next_row(shape);
    int used = 0;
    int axis = 0;
    for (int i = 0; i < dim; i++) {
        /* Cancellation leaves tiny entries that would couple independent axes, so they are dropped. */
        if (fabs(normal[i]) > length * 1e-13) {
            row[i] = normal[i] / length;
            axis = i;
            used++;
        }
    }
    row[dim] = bound / length;
    if (used > 1)
        return true;

    /* The normal lies along one axis: take the row back, and move that side of the box. */
    shape->count--;
    double *low = &shape->data[axis];
    double *high = &shape->data[dim + axis];
    if (row[axis] > 0 ? row[dim] < *low - ROUNDING : -row[dim] > *high + ROUNDING)
        return false;
    if (row[axis] > 0)
        *high = clamp(row[dim], *low, *high);
    else
        *low = clamp(-row[dim], *low, *high);
    return true;
}

void polytope_face(const struct shape *shape, int index, double *row)
{
    int dim = shape->dim;
    if (index < shape->count) {
        memcpy(row, shape_row(shape, index), sizeof *row * (dim + 1));
        return;
    }
    int axis = (index - shape->count) / 2;
    bool down = (index - shape->count) % 2;
    for (int i = 0; i < dim; i++)
        row[i] = i != axis ? 0 : down ? -1 : 1;
    row[dim] = down ? -shape_low(shape)[axis] : shape_high(shape)[axis];
}

double polytope_maximise(struct scratch *scratch, const struct shape *shape, const double *direction, double cutoff,
                         struct lp_answer *answer)
{
    struct lp lp = {shape->dim, shape->count, shape_low(shape), shape_high(shape), shape_row(shape, 0)};
    return lp_maximise(scratch, &lp, direction, cutoff, answer);
}

bool polytope_is_empty(struct scratch *scratch, const struct shape *shape)
{
    /* A slanted objective keeps the simplex method from stalling on ties. */
    static const double slant[MAX_DIM] = {1, .83, .71, .59, .47, .37, .29, .23, .19, .17, .13, .11};
    struct lp_answer answer;
    return polytope_maximise(scratch, shape, slant, -INFINITY, &answer) == -INFINITY;
}

/* The radius r is one more variable. Normals have unit length, so the ball is inside a face if a . x + r <= b. */
double polytope_ball(struct scratch *scratch, const struct shape *shape, double *centre)
{
    struct scratch_mark mark = scratch_mark(scratch);
    int dim = shape->dim;
    int count = polytope_face_count(shape);
    double *rows = SCRATCH_ARRAY(scratch, double, (size_t)count *(dim + 2));
    for (int f = 0; f < count; f++) {
        double *row = rows + (size_t)f * (dim + 2);
        polytope_face(shape, f, row);
        row[dim + 1] = row[dim];
        row[dim] = 1;
    }
    double low[MAX_DIM + 1];
    double high[MAX_DIM + 1];
    double objective[MAX_DIM + 1] = {0};
    memcpy(low, shape_low(shape), sizeof *low * dim);
    memcpy(high, shape_high(shape), sizeof *high * dim);
    /* The solver needs bounds on every variable. These are wide beside the state bounds. */
    low[dim] = -4;
    high[dim] = 4;
    objective[dim] = 1;
    struct lp_answer answer;
    lp_maximise(scratch, &(struct lp){dim + 1, count, low, high, rows}, objective, -INFINITY, &answer);
    memcpy(centre, answer.point, sizeof *centre * dim);
    scratch_release(scratch, mark);
    return answer.value;
}

const struct shape *polytope_tighten(struct scratch *scratch, const struct shape *shape)
{
    int dim = shape->dim;
    struct shape *tight = polytope_extend(scratch, shape, 0);
    for (int i = 0; i < dim && shape->count > 0; i++) {
        double axis[MAX_DIM] = {0};
        struct lp_answer answer;
        axis[i] = 1;
        double high = polytope_maximise(scratch, shape, axis, -INFINITY, &answer);
        axis[i] = -1;
        double low = -polytope_maximise(scratch, shape, axis, -INFINITY, &answer);
        if (high == -INFINITY || low == INFINITY)
            return NULL;
        tight->data[i] = lesser(low, high);
        tight->data[dim + i] = greater(low, high);
    }
    return tight;
}

const struct shape *polytope_offset(struct scratch *scratch, const struct shape *shape, double margin)
{
    int dim = shape->dim;
    struct shape *moved = polytope_extend(scratch, shape, 0);
    for (int i = 0; i < dim; i++) {
        moved->data[i] = greater(-1, moved->data[i] - margin);
        moved->data[dim + i] = lesser(1, moved->data[dim + i] + margin);
        if (moved->data[i] > moved->data[dim + i])
            return NULL;
    }
    for (int r = 0; r < shape->count; r++)
        row_to_change(moved, r)[dim] += margin;
    return margin < 0 && polytope_is_empty(scratch, moved) ? NULL : moved;
}

struct shape *polytope_offset_by_box(struct scratch *scratch, const struct shape *shape, const double *margin,
                                     double sign)
{
    int dim = shape->dim;
    struct shape *moved = polytope_extend(scratch, shape, 0);
    for (int i = 0; i < dim; i++) {
        moved->data[i] -= sign * margin[i];
        moved->data[dim + i] += sign * margin[i];
        for (int r = 0; r < shape->count; r++)
            row_to_change(moved, r)[dim] += sign * margin[i] * fabs(shape_row(shape, r)[i]);
    }
    return moved;
}

const struct shape *polytope_translate(struct scratch *scratch, const struct shape *shape, const double *by,
                                       double sign)
{
    int dim = shape->dim;
    if (dot(by, by, dim) == 0)
        return shape;
    struct shape *moved = polytope_extend(scratch, shape, 0);
    for (int i = 0; i < 2 * dim; i++)
        moved->data[i] += sign * by[i % dim];
    for (int r = 0; r < shape->count; r++)
        row_to_change(moved, r)[dim] += sign * dot(shape_row(shape, r), by, dim);
    return moved;
}

/* Keeps every row of both shapes, each moved out as far as it takes to hold the other shape too. */
const struct shape *polytope_join(struct scratch *scratch, const struct shape *a, const struct shape *b)
{
    int dim = a->dim;
    struct shape *join = polytope_new(scratch, dim, a->count + b->count, NULL, NULL);
    for (int i = 0; i < dim; i++) {
        join->data[i] = lesser(shape_low(a)[i], shape_low(b)[i]);
        join->data[dim + i] = greater(shape_high(a)[i], shape_high(b)[i]);
    }
    for (int r = 0; r < a->count + b->count; r++) {
        const double *row = r < a->count ? shape_row(a, r) : shape_row(b, r - a->count);
        struct lp_answer answer;
        double other = polytope_maximise(scratch, r < a->count ? b : a, row, row[dim], &answer);
        polytope_add(join, row, greater(row[dim], other));
    }
    return join;
}

/* Adds the faces of `shape` to `out`, each moved inwards by a share of the shape's width across it. */
static bool faces_add_shrunk(struct scratch *scratch, const struct shape *shape, struct shape *out)
{
    int dim = shape->dim;
    for (int f = 0; f < polytope_face_count(shape); f++) {
        double row[MAX_DIM + 1] = {0};
        double back[MAX_DIM] = {0};
        polytope_face(shape, f, row);
        for (int i = 0; i < dim; i++)
            back[i] = -row[i];
        struct lp_answer answer;
        double width = row[dim] + polytope_maximise(scratch, shape, back, -INFINITY, &answer);
        if (!polytope_add(out, row, row[dim] - TOUCH_SHARE / 2 * greater(0, width)))
            return false;
    }
    return true;
}

bool polytope_overlap(struct scratch *scratch, const struct shape *a, const struct shape *b)
{
    struct shape *both = polytope_new(scratch, a->dim, a->count + b->count + 1, shape_low(a), shape_high(a));
    return faces_add_shrunk(scratch, a, both) && faces_add_shrunk(scratch, b, both) &&
           !polytope_is_empty(scratch, both);
}
