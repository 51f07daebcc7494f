/*
 * Turns a formula into a union of convex pieces, in disjunctive normal form. Negations are pushed down to the
 * predicates: `plain` is true under an even number of them. Each predicate is then approximated from the same side, and
 * union and intersection preserve that side.
 *
 * While pieces are combined, a plain predicate is a little too large and a negated one a little too small. So a region
 * as thin as `x in [5, 5]` survives, and the seam between two obstacles does not. At the end every piece grows by more
 * than it lost, so that it includes its edge.
 */
#include "lib/region/region.h"

#include "lib/geometry/polytope.h"
#include "lib/region/curved_pieces.h"
#include "lib/region/linear_cases.h"
#include "lib/region/polygon_pieces.h"

#define PLAIN_MARGIN EDGE_MARGIN
#define NEGATED_MARGIN (-2 * EDGE_MARGIN)
#define CLOSING_MARGIN (3 * EDGE_MARGIN)
/*
 * Tells a seam by the largest ball that fits in it. A finished piece reaches one EDGE_MARGIN past a negated edge, and
 * four past a plain one. So where two negated edges meet the radius is one margin, and anywhere else it is two or more.
 */
#define SEAM_RADIUS (1.5 * EDGE_MARGIN)
/* How far a bound may pass the end of an angle's range, in scaled units, as when pi is written 3.142. */
#define ANGLE_ROUNDING 1e-3

enum {
    COMPACT_EFFORT = 200000,
    COVER_EFFORT = 20000000,
};

struct region_builder {
    struct scratch *scratch;
    const struct frame *frame;
    struct error *error; /* receives the reason for a refusal */
    enum side side;
    bool exact; /* cleared by the first curved predicate */
    bool needs_membership;
    double enclosure_error; /* the largest error of any curved predicate so far */
};

static _Noreturn void builder_refuse(struct region_builder *builder, const struct formula *formula, const char *cause)
{
    error_at(builder->error, formula->place, "%.200s %s", formula_label(formula), cause);
    scratch_fail(builder->scratch, SCRATCH_REFUSED);
}

/* Moves the faces of every piece out by `margin`, and drops redundant rows and the pieces that vanish. */
static struct set pieces_offset(struct region_builder *builder, struct set pieces, double margin)
{
    struct set moved = {0};
    for (int i = 0; i < pieces.count; i++) {
        bool exact = true;
        const struct shape *piece = polytope_offset(builder->scratch, pieces.parts[i], margin);
        if (piece)
            set_add(builder->scratch, &moved,
                    shape_simplify(builder->scratch, piece, piece->count + 1, SIDE_OUTER, &exact));
    }
    return moved;
}

/* The pieces of the nonlinear comparison excess <= 0, or of a circle if `excess` is NULL. */
static struct set curved_pieces(struct region_builder *builder, const struct formula *formula,
                                const struct expr *excess, bool plain)
{
    struct curve_request request = {builder->scratch, builder->frame, plain, builder->side, builder->enclosure_error};
    struct set pieces = {0};
    if (!excess)
        pieces = circle_pieces(&request, formula);
    else if (!ellipsoid_pieces(&request, formula, &pieces))
        pieces = set_compact(builder->scratch, bisection_pieces(&request, excess), COMPACT_EFFORT);
    builder->exact = false;
    builder->enclosure_error = request.error;
    return pieces_offset(builder, pieces, plain ? PLAIN_MARGIN : NEGATED_MARGIN);
}

/* Refuses a bound past the end of an angle's range: `h <= 190` would quietly mean `true` if h ends at 180. */
static void angle_bound_check(struct region_builder *builder, const struct formula *formula)
{
    bool is_upper = formula->lesser->kind == EXPR_STATE;
    const struct expr *state = is_upper ? formula->lesser : formula->greater;
    const struct expr *bound = is_upper ? formula->greater : formula->lesser;
    if (state->kind == EXPR_STATE && bound->kind == EXPR_NUMBER && builder->frame->spec->wraps[state->index] &&
        fabs(frame_scale(builder->frame, state->index, bound->number)) > 1 + ANGLE_ROUNDING)
        builder_refuse(builder, formula,
                       "goes past the end of the angle's range. Write an arc across the end as two, joined by `or`");
}

static struct set comparison_pieces(struct region_builder *builder, const struct formula *formula, bool plain)
{
    struct expr excess = {.kind = EXPR_SUBTRACT, .left = formula->lesser, .right = formula->greater};
    angle_bound_check(builder, formula);
    for (uint32_t rest = formula->edge_shift ? expr_variables(&excess) : 0; rest; rest &= rest - 1)
        builder->needs_membership |= builder->frame->spec->wraps[__builtin_ctz(rest)];
    if (expr_curved_variables(&excess))
        return curved_pieces(builder, formula, &excess, plain);
    struct interval bounds[MAX_VARIABLES];
    dynamics_bounds(builder->frame->spec, bounds);
    struct taylor_form form = form_evaluate(&excess, bounds);
    if (!isfinite(form.error))
        builder_refuse(builder, formula, "has no finite value within the state bounds");

    int dim = builder->frame->dim;
    double normal[MAX_DIM];
    double bound = -frame_affine(builder->frame, &form, bounds, normal);
    double length = sqrt(dot(normal, normal, dim));
    struct shape *piece = polytope_new(builder->scratch, dim, 1, NULL, NULL);
    /* If the normal is zero, the comparison is constant, and holds everywhere or nowhere. */
    bool exists = (formula->edge_shift < 0 ? bound > 0 : bound >= 0) == plain;
    if (length > 0) {
        double factor = (plain ? 1 : -1) / length;
        for (int a = 0; a < dim; a++)
            normal[a] *= factor;
        bound += formula->edge_shift * TOLERANCE * length;
        exists = polytope_add(piece, normal, bound * factor + (plain ? PLAIN_MARGIN : NEGATED_MARGIN));
    }
    struct set pieces = {0};
    set_add(builder->scratch, &pieces, exists ? polytope_tighten(builder->scratch, piece) : NULL);
    return pieces;
}

static struct set pieces_of(struct region_builder *builder, const struct formula *formula, bool plain);

static struct set pieces_combine(struct region_builder *builder, const struct formula *formula, bool plain)
{
    struct scratch *scratch = builder->scratch;
    struct set left = pieces_of(builder, formula->left, plain != (formula->kind == FORMULA_IMPLIES));
    struct set right = pieces_of(builder, formula->right, plain);
    struct set pieces = {0};
    /* By De Morgan's laws, a plain `and` and a negated `or` or `->` are intersections. The others are unions. */
    if ((formula->kind == FORMULA_AND) == plain) {
        /* Pruning can remove many pieces, so the product may pass the limit by a wide factor before it is cut off. */
        for (int l = 0; l < left.count && pieces.count <= 20 * MAX_PIECES; l++)
            for (int r = 0; r < right.count; r++)
                set_add(scratch, &pieces, shape_intersect(scratch, left.parts[l], right.parts[r], 0));
        if (pieces.count <= 20 * MAX_PIECES)
            pieces = set_prune(scratch, pieces_offset(builder, pieces, 0));
    } else {
        for (int i = 0; i < left.count + right.count; i++)
            set_add(scratch, &pieces, i < left.count ? left.parts[i] : right.parts[i - left.count]);
    }
    if (pieces.count > MAX_PIECES)
        builder_refuse(
            builder, formula,
            "has more than 2000 convex pieces; if it lists obstacles, give each an always-clause of its own");
    return pieces;
}

static struct set pieces_of(struct region_builder *builder, const struct formula *formula, bool plain)
{
    struct set pieces = {0};
    switch (formula->kind) {
    case FORMULA_TRUE:
        set_add(builder->scratch, &pieces, plain ? shape_whole(builder->scratch, builder->frame->dim, false) : NULL);
        return pieces;
    case FORMULA_AT_MOST: {
        const struct formula *cases = comparison_split_corner(builder->scratch, formula);
        return cases ? pieces_combine(builder, cases, plain) : comparison_pieces(builder, formula, plain);
    }
    case FORMULA_POLYGON:
        /* The pieces are not shifted, since shrinking them would open gaps between them. */
        builder->needs_membership |= formula->edge_shift != 0;
        pieces =
            polygon_pieces(builder->scratch, builder->frame, formula->over, formula->rings, formula->ring_count, plain);
        return set_prune(builder->scratch, pieces_offset(builder, pieces, plain ? PLAIN_MARGIN : NEGATED_MARGIN));
    case FORMULA_CIRCLE:
        return curved_pieces(builder, formula, NULL, plain);
    case FORMULA_NOT:
        return pieces_of(builder, formula->left, !plain);
    default:
        return pieces_combine(builder, formula, plain);
    }
}

/* The two ends of an angle's range are the same angle, so a piece that reaches one gets a flat copy at the other. */
static struct set pieces_wrap(struct region_builder *builder, struct set pieces)
{
    const struct frame *frame = builder->frame;
    const struct shape *whole = shape_whole(builder->scratch, frame->dim, false);
    for (int i = 0; i < frame->spec->state_count; i++) {
        double turn[MAX_DIM] = {0};
        turn[frame->axis[i]] = 2;
        for (int n = 2 * pieces.count - 1; n >= 0 && frame->spec->wraps[i]; n--) {
            const struct shape *turned =
                polytope_translate(builder->scratch, pieces.parts[n / 2], turn, n % 2 ? 1 : -1);
            const struct shape *copy = shape_intersect(builder->scratch, whole, turned, 0);
            set_add(builder->scratch, &pieces, copy ? polytope_tighten(builder->scratch, copy) : NULL);
        }
    }
    return pieces;
}

struct set pieces_intersect(struct scratch *scratch, struct set a, struct set b, bool *had_seam)
{
    struct set both = {0};
    for (int n = 0; n < a.count * b.count; n++) {
        const struct shape *first = a.parts[n / b.count];
        const struct shape *second = b.parts[n % b.count];
        const struct shape *piece = shape_intersect(scratch, first, second, 0);
        double centre[MAX_DIM];
        bool exact = true;
        /* A thin intersection is a seam only if neither piece was thin already, as `x in [5, 5]` is. */
        if (piece && polytope_ball(scratch, piece, centre) < SEAM_RADIUS &&
            lesser(polytope_ball(scratch, first, centre), polytope_ball(scratch, second, centre)) >= SEAM_RADIUS)
            *had_seam = true;
        else if (piece)
            set_add(scratch, &both, shape_simplify(scratch, piece, piece->count + 1, SIDE_INNER, &exact));
    }
    return set_prune(scratch, both);
}

bool region_close_seams(struct scratch *keep, struct scratch *scratch, struct region *region,
                        const struct region *beside)
{
    struct scratch_mark mark = scratch_mark(scratch);
    bool had_seam = false;
    struct set outer = pieces_intersect(scratch, region->outer, beside->outer, &had_seam);
    if (had_seam && outer.count <= MAX_PIECES) {
        region->exact = region->exact && beside->exact;
        region->outer = set_keep(keep, scratch, outer);
        region->inner =
            region->exact ? region->outer
                          : set_keep(keep, scratch, pieces_intersect(scratch, region->inner, beside->inner, &had_seam));
    }
    scratch_release(scratch, mark);
    return had_seam;
}

static struct set side_build(struct region_builder *builder, struct scratch *keep, const struct region *region,
                             enum side side)
{
    struct scratch_mark mark = scratch_mark(builder->scratch);
    builder->side = side;
    struct set pieces = pieces_offset(builder, pieces_of(builder, region->resolved, !region->negated), CLOSING_MARGIN);
    pieces =
        set_keep(keep, builder->scratch, set_compact(builder->scratch, pieces_wrap(builder, pieces), COMPACT_EFFORT));
    scratch_release(builder->scratch, mark);
    return pieces;
}

void region_build(struct scratch *keep, struct scratch *scratch, const struct frame *frame, struct region *region,
                  struct error *error)
{
    struct region_builder builder = {scratch, frame, error, .exact = true};
    region->model = frame->spec;
    for (int i = 0; i < frame->spec->state_count; i++)
        region->tolerance[i] = TOLERANCE * frame->radius[i];
    region->inner = side_build(&builder, keep, region, SIDE_INNER);
    region->exact = builder.exact;
    region->needs_membership = builder.needs_membership;
    region->error = builder.enclosure_error;
    region->outer = region->exact ? region->inner : side_build(&builder, keep, region, SIDE_OUTER);
}

struct set formula_outer_pieces(struct scratch *scratch, const struct frame *frame, const struct formula *formula,
                                struct error *error)
{
    struct region_builder builder = {scratch, frame, error, .side = SIDE_OUTER};
    return set_compact(scratch, pieces_offset(&builder, pieces_of(&builder, formula, true), CLOSING_MARGIN),
                       COMPACT_EFFORT);
}

enum extent formula_extent(struct scratch *scratch, const struct frame *frame, const struct formula *formula,
                           bool plain, enum side side, struct error *error)
{
    struct scratch_mark mark = scratch_mark(scratch);
    struct region_builder builder = {scratch, frame, error, .side = side};
    struct set pieces = pieces_offset(&builder, pieces_of(&builder, formula, plain), CLOSING_MARGIN);
    enum extent extent = pieces.count ? EXTENT_THIN : EXTENT_NOWHERE;
    double centre[MAX_DIM];
    for (int i = 0; i < pieces.count && extent == EXTENT_THIN; i++)
        extent = polytope_ball(scratch, pieces.parts[i], centre) > TOLERANCE ? EXTENT_SOMEWHERE : extent;
    if (extent == EXTENT_SOMEWHERE &&
        set_covers(scratch, pieces, shape_whole(scratch, frame->dim, false), ROUNDING, COVER_EFFORT))
        extent = EXTENT_EVERYWHERE;
    scratch_release(scratch, mark);
    return extent;
}

uint32_t formula_variables(const struct formula *formula)
{
    if (!formula)
        return 0;
    if (formula->kind == FORMULA_AT_MOST)
        return expr_variables(formula->lesser) | expr_variables(formula->greater);
    if (formula->kind == FORMULA_POLYGON || formula->kind == FORMULA_CIRCLE)
        return 1U << formula->over[0] | 1U << formula->over[1];
    return formula_variables(formula->left) | formula_variables(formula->right);
}

void formula_find_joint_states(const struct formula *formula, uint32_t *joint_with)
{
    if (!formula)
        return;
    /* The kinds before FORMULA_NOT are the predicates. */
    uint32_t together = formula->kind < FORMULA_NOT ? formula_variables(formula) : 0;
    for (int i = 0; i < MAX_STATES; i++)
        joint_with[i] |= together >> i & 1 ? together : 0;
    formula_find_joint_states(formula->left, joint_with);
    formula_find_joint_states(formula->right, joint_with);
}
