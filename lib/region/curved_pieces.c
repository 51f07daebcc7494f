/*
 * Encloses any nonlinear comparison by adaptive bisection. The state bounds are divided into boxes, called patches. On
 * each, a Taylor model gives a plane and a rigorous remainder. Moving the plane inwards by the remainder gives an inner
 * piece, and moving it outwards an outer one. The patch with the largest error is halved until all are accurate enough
 * or there are MAX_BOXES. Stopping early leaves the pieces sound, and only makes the reported error larger.
 */
#include "lib/region/curved_pieces.h"

#include "lib/geometry/polytope.h"

/* In scaled units, so a twentieth of a percent of each state's range. */
#define TARGET_ERROR 1e-3

enum {
    MAX_BOXES = 192
};

struct patch {
    struct interval box[MAX_VARIABLES];
    double normal[MAX_DIM], bound, remainder; /* the excess is normal . x - bound, to within the remainder */
    struct interval range;                    /* encloses the excess over the box */
    double error; /* the gap between the inner and outer pieces, in scaled units; 0 if the edge misses the box */
};

static double patch_width(const struct frame *frame, const struct patch *patch, int state)
{
    return (patch->box[state].high - patch->box[state].low) / frame->radius[state];
}

static int patch_widest(const struct frame *frame, const struct patch *patch, uint32_t variables)
{
    int widest = __builtin_ctz(variables);
    for (int i = 0; i < frame->spec->state_count; i++)
        if (variables >> i & 1 && patch_width(frame, patch, i) > patch_width(frame, patch, widest))
            widest = i;
    return widest;
}

/*
 * Encloses the excess over a box; for a complement, `excess` is already negated. A comparison is false where a side has
 * no value, so its complement is true there. Such states are given a positive excess, or a negative one for a
 * complement. If only part of the box may lack a value, the enclosure is unbounded on that side.
 */
static struct taylor_form excess_enclose(const struct expr *excess, const struct interval *box, bool plain)
{
    struct interval radicand = interval_least_radicand(excess, box);
    double failing = plain ? 1 : -1;
    if (radicand.high < 0)
        return form_constant((struct interval){failing, failing});
    struct taylor_form form = form_evaluate(excess, box);
    if (radicand.low >= 0)
        return form;
    return form_constant(plain ? (struct interval){form.range.low, INFINITY}
                               : (struct interval){-INFINITY, form.range.high});
}

static void patch_linearise(const struct curve_request *request, const struct expr *excess, struct patch *patch)
{
    const struct frame *frame = request->frame;
    struct taylor_form form = excess_enclose(excess, patch->box, request->plain);
    patch->bound = -frame_affine(frame, &form, patch->box, patch->normal);
    patch->remainder = form.error;
    patch->range = form.range;
    double slope = sqrt(dot(patch->normal, patch->normal, frame->dim));
    double size = patch_width(frame, patch, patch_widest(frame, patch, expr_curved_variables(excess)));
    bool is_decided = form.range.high <= 0 || form.range.low > 0;
    patch->error = is_decided ? 0 : slope > 0 ? lesser(size, 2 * form.error / slope) : size;
}

/*
 * The patch's piece, or NULL. With an unbounded remainder, an undecided box is all in the outer set and none of it is
 * in the inner one.
 */
static const struct shape *patch_piece(const struct curve_request *request, const struct patch *patch)
{
    const struct frame *frame = request->frame;
    bool inner = request->side == SIDE_INNER;
    if (patch->range.low > 0 || (inner && patch->range.high > 0 && !isfinite(patch->remainder)))
        return NULL;
    struct shape *piece = polytope_new(request->scratch, frame->dim, 1, NULL, NULL);
    for (int i = 0; i < frame->spec->state_count; i++) {
        piece->data[frame->axis[i]] = frame_scale(frame, i, patch->box[i].low);
        piece->data[frame->dim + frame->axis[i]] = frame_scale(frame, i, patch->box[i].high);
    }
    if (patch->range.high <= 0 || !isfinite(patch->remainder))
        return piece;
    return polytope_add(piece, patch->normal, patch->bound + (inner ? -patch->remainder : patch->remainder))
               ? polytope_tighten(request->scratch, piece)
               : NULL;
}

struct set bisection_pieces(struct curve_request *request, const struct expr *excess)
{
    const struct frame *frame = request->frame;
    struct expr negated = {.kind = EXPR_NEGATE, .left = excess};
    excess = request->plain ? excess : &negated;
    struct patch *patches = SCRATCH_ARRAY(request->scratch, struct patch, MAX_BOXES);
    dynamics_bounds(frame->spec, patches[0].box);
    patch_linearise(request, excess, &patches[0]);
    int count = 1;
    for (;; count++) {
        struct patch *worst = patches;
        for (int p = 1; p < count; p++)
            worst = patches[p].error > worst->error ? &patches[p] : worst;
        if (worst->error <= TARGET_ERROR || count == MAX_BOXES) {
            request->error = greater(request->error, worst->error);
            break;
        }
        int state = patch_widest(frame, worst, expr_curved_variables(excess));
        patches[count] = *worst;
        worst->box[state].high = patches[count].box[state].low = (worst->box[state].low + worst->box[state].high) / 2;
        patch_linearise(request, excess, worst);
        patch_linearise(request, excess, &patches[count]);
    }
    struct set pieces = {0};
    for (int p = 0; p < count; p++)
        set_add(request->scratch, &pieces, patch_piece(request, &patches[p]));
    return pieces;
}
