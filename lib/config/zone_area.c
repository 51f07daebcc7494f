/*
 * The method is slab decomposition. Every outline is split into curves that are functions of x: edges and half circles.
 * The plane is cut into vertical strips at each x where a curve ends or two curves cross. Within a strip the curves
 * therefore keep their order from bottom to top, and each one leads into or out of its shape (the even-odd rule). The
 * area between two neighbours is the difference of their integrals, which have closed forms.
 */
#include "lib/config/zone_area.h"

#include <math.h>
#include <stdlib.h>

#include "lib/base/buffer.h"

enum {
    MAX_CROSSINGS = 20000
};

/* An edge that is not vertical, or the upper or lower half of a circle. */
struct curve {
    int shape_index;
    double left, right; /* the range of x that it covers */
    double x, y;        /* an edge's left end, or the centre */
    double slope;       /* of an edge */
    double radius;      /* 0 for an edge; negative for the lower half of a circle */
};

/* A curve within one strip. */
struct strip_curve {
    double height; /* its mean y, which orders the curves even where their ends touch */
    int shape_index;
};

struct sweep {
    const struct zone_shape *shapes;
    int keep_ins;
    struct buffer curves, cuts; /* struct curve; and double, the x of each boundary between strips */
    struct strip_curve *levels;
    bool *within; /* for each shape, whether the walk up a strip is inside it; all false between strips */
};

static void cut_add(struct sweep *sweep, double x)
{
    buffer_add(&sweep->cuts, &x, sizeof x);
}

static void curve_add(struct sweep *sweep, struct curve curve)
{
    buffer_add(&sweep->curves, &curve, sizeof curve);
    cut_add(sweep, curve.left);
    cut_add(sweep, curve.right);
}

static void shape_add(struct sweep *sweep, int shape_index)
{
    const struct formula *shape = sweep->shapes[shape_index].shape;
    double x = shape->center[0], y = shape->center[1], radius = shape->radius;
    for (int half = -1; half <= 1 && shape->kind == FORMULA_CIRCLE; half += 2)
        curve_add(sweep, (struct curve){shape_index, x - radius, x + radius, x, y, 0, half * radius});
    for (int r = 0; r < shape->ring_count; r++) {
        const struct ring *ring = &shape->rings[r];
        for (int i = 0; i < ring->count; i++) {
            const double *from = ring->points[i], *to = ring->points[(i + 1) % ring->count];
            const double *a = from[0] < to[0] ? from : to, *b = a == from ? to : from;
            if (a[0] < b[0])
                curve_add(sweep, (struct curve){shape_index, a[0], b[0], a[0], a[1], (b[1] - a[1]) / (b[0] - a[0]), 0});
        }
    }
}

/*
 * Gives the x of each point at which two curves meet, if continued to whole lines and circles. An entry is NaN or
 * infinite if there is no such point. If only one of them is a circle, it must be `a`.
 */
static void curves_meet(const struct curve *a, const struct curve *b, double at[2])
{
    double dx = b->x - a->x, dy = b->y - a->y;
    if (a->radius == 0 && b->radius == 0) {
        at[0] = a->x + (dy - b->slope * dx) / (a->slope - b->slope);
        at[1] = NAN;
        return;
    }
    /*
     * Both points lie on a chord of the circle `a`: along the line `b`, or the common chord of two circles. (nx, ny) is
     * the chord's unit normal, and `distance` is its signed distance from the centre of `a`.
     */
    double length = b->radius == 0 ? hypot(1, b->slope) : hypot(dx, dy);
    double nx = (b->radius == 0 ? -b->slope : dx) / length, ny = (b->radius == 0 ? 1 : dy) / length;
    double distance = b->radius == 0 ? nx * dx + ny * dy
                                     : (length * length + a->radius * a->radius - b->radius * b->radius) / (2 * length);
    double half_chord = sqrt(a->radius * a->radius - distance * distance);
    at[0] = a->x + distance * nx - half_chord * ny;
    at[1] = a->x + distance * nx + half_chord * ny;
}

/* Adds a cut wherever two curves may cross; a needless cut does no harm. False if there are too many. */
static bool crossings_add(struct sweep *sweep)
{
    const struct curve *curves = (const void *)sweep->curves.data;
    size_t count = sweep->curves.length / sizeof *curves, crossings = 0;
    for (size_t i = 0; i < count && crossings <= MAX_CROSSINGS; i++) {
        for (size_t j = 0; j < i; j++) {
            const struct curve *a = &curves[curves[i].radius != 0 ? i : j], *b = &curves[curves[i].radius != 0 ? j : i];
            if (a->left >= b->right || b->left >= a->right)
                continue;
            double at[2];
            curves_meet(a, b, at);
            for (int k = 0; k < 2; k++) {
                if (at[k] > fmax(a->left, b->left) && at[k] < fmin(a->right, b->right)) {
                    cut_add(sweep, at[k]);
                    crossings++;
                }
            }
        }
    }
    return crossings <= MAX_CROSSINGS;
}

/* The integral, from the centre's x to `x`, of the half circle's height above its centre. */
static double arc_integral(const struct curve *curve, double x)
{
    double radius = fabs(curve->radius), sine = fmax(-1, fmin(1, (x - curve->x) / radius));
    return curve->radius * radius * (asin(sine) + sine * sqrt(1 - sine * sine)) / 2;
}

static double curve_mean(const struct curve *curve, double left, double right)
{
    if (curve->radius == 0)
        return curve->y + curve->slope * ((left - curve->x) + (right - curve->x)) / 2;
    return curve->y + (arc_integral(curve, right) - arc_integral(curve, left)) / (right - left);
}

/* Compares doubles, or structs whose first member is a double. */
static int doubles_compare(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Walks up through the strip's curves, counting the keep-ins and keep-outs that it is inside. */
static double strip_area(struct sweep *sweep, double left, double right)
{
    const struct curve *curves = (const void *)sweep->curves.data;
    size_t count = 0;
    for (size_t i = 0; i < sweep->curves.length / sizeof *curves; i++)
        if (curves[i].left <= left && right <= curves[i].right)
            sweep->levels[count++] = (struct strip_curve){curve_mean(&curves[i], left, right), curves[i].shape_index};
    qsort(sweep->levels, count, sizeof *sweep->levels, doubles_compare);

    double height = 0;
    int ins = 0, outs = 0;
    for (size_t i = 0; i < count; i++) {
        if (sweep->keep_ins ? ins >= sweep->keep_ins && outs == 0 : outs > 0)
            height += sweep->levels[i].height - sweep->levels[i - 1].height;
        int shape_index = sweep->levels[i].shape_index;
        sweep->within[shape_index] = !sweep->within[shape_index];
        *(sweep->shapes[shape_index].keep_out ? &outs : &ins) += sweep->within[shape_index] ? 1 : -1;
    }
    return height * (right - left);
}

static double strips_area(struct sweep *sweep)
{
    double *cuts = (void *)sweep->cuts.data, area = 0;
    size_t count = sweep->cuts.length / sizeof *cuts;
    if (count > 0)
        qsort(cuts, count, sizeof *cuts, doubles_compare);
    for (size_t i = 1; i < count; i++)
        if (cuts[i - 1] < cuts[i])
            area += strip_area(sweep, cuts[i - 1], cuts[i]);
    return area;
}

bool zone_shapes_area(const struct zone_shape *shapes, int count, int keep_ins, double *area, struct error *error)
{
    struct sweep sweep = {.shapes = shapes, .keep_ins = keep_ins};
    for (int i = 0; i < count; i++)
        shape_add(&sweep, i);
    sweep.levels = calloc(sweep.curves.length / sizeof(struct curve) + 1, sizeof *sweep.levels);
    sweep.within = calloc((size_t)count + 1, sizeof *sweep.within);
    bool ok = crossings_add(&sweep) || error_set(error, "the outlines cross too often: the limit is %d", MAX_CROSSINGS);
    if (!sweep.levels || !sweep.within || sweep.curves.failed || sweep.cuts.failed)
        ok = error_set(error, "out of memory");
    else if (ok)
        *area = strips_area(&sweep);
    free(sweep.levels);
    free(sweep.within);
    buffer_free(&sweep.curves);
    buffer_free(&sweep.cuts);
    return ok;
}
