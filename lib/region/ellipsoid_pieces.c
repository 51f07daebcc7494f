/*
 * Circles, and comparisons of a distance with a number. Each is an ellipsoid, which a linear map takes to the unit
 * ball. The ball's tangent planes along a fixed set of normals enclose it. If every direction makes a cosine of at
 * least c with one of the normals, the same planes at distance c bound a polytope inside the ball. The two differ in
 * size by the factor 1 / c, which gives the error.
 */
#include "lib/geometry/polytope.h"
#include "lib/region/curved_pieces.h"

enum {
    MAX_AXES = 3,
    CIRCLE_SIDES = 16,   /* 1 / cos(pi / 16) is just under 1.02 */
    SPHERE_GRID = 2,     /* normals point at the whole-numbered points on the cube of this half-width */
    MAX_NORMALS = 98,    /* the points on that cube: 5^3 - 3^3 */
    NOT_POLYNOMIAL = 99, /* a degree too high to be taken for 2 */
};

/* The points for which |stretch (x - centre)| <= 1, over a few axes. */
struct ellipsoid {
    int count, axis[MAX_AXES];
    double centre[MAX_AXES], stretch[MAX_AXES][MAX_AXES];
    double longest; /* an upper bound on the longest semi-axis, in scaled units */
};

/* Lists unit vectors such that every direction makes a cosine of at least `*least_cosine` with one of them. */
static int normals_list(int dim, double (*normals)[MAX_AXES], double *least_cosine)
{
    if (dim == 2) {
        for (int k = 0; k < CIRCLE_SIDES; k++) {
            normals[k][0] = cos(2 * M_PI * k / CIRCLE_SIDES);
            normals[k][1] = sin(2 * M_PI * k / CIRCLE_SIDES);
        }
        *least_cosine = cos(M_PI / CIRCLE_SIDES);
        return CIRCLE_SIDES;
    }
    int count = 0;
    int side = 2 * SPHERE_GRID + 1;
    for (int k = 0; k < side * side * side; k++) {
        int whole[MAX_AXES] = {k % side, k / side % side, k / side / side};
        double point[MAX_AXES] = {whole[0] - SPHERE_GRID, whole[1] - SPHERE_GRID, whole[2] - SPHERE_GRID};
        if (greater(fabs(point[0]), greater(fabs(point[1]), fabs(point[2]))) < SPHERE_GRID)
            continue;
        for (int i = 0; i < MAX_AXES; i++)
            normals[count][i] = point[i] / sqrt(dot(point, point, MAX_AXES));
        count++;
    }
    /*
     * A point on the cube is within sqrt(0.5) of a grid point, and at least SPHERE_GRID from the centre. The ratio of
     * the two bounds the sine of the angle between them.
     */
    *least_cosine = sqrt(1 - 0.5 / (SPHERE_GRID * SPHERE_GRID));
    return count;
}

/*
 * The inside of the ellipsoid is one piece, cut by all the planes. The outside is one half-space for each plane, and
 * its inner approximation is the complement of the ellipsoid's outer one.
 */
static struct set pieces_make(struct curve_request *request, const struct ellipsoid *ellipsoid, bool inside)
{
    double normals[MAX_NORMALS][MAX_AXES] = {0};
    double least_cosine;
    int count = normals_list(ellipsoid->count, normals, &least_cosine);
    request->error = greater(request->error, (1 / least_cosine - 1) * ellipsoid->longest);
    int dim = request->frame->dim;
    double sign = inside ? 1 : -1;
    struct set pieces = {0};
    struct shape *piece = polytope_new(request->scratch, dim, count + 1, NULL, NULL);
    for (int k = 0; k < count; k++) {
        double normal[MAX_DIM] = {0};
        double bound = sign * (inside == (request->side == SIDE_INNER) ? least_cosine : 1);
        for (int j = 0; j < ellipsoid->count; j++) {
            for (int i = 0; i < ellipsoid->count; i++)
                normal[ellipsoid->axis[j]] += sign * normals[k][i] * ellipsoid->stretch[i][j];
            bound += normal[ellipsoid->axis[j]] * ellipsoid->centre[j];
        }
        if (!inside)
            piece = polytope_new(request->scratch, dim, 1, NULL, NULL);
        bool exists = polytope_add(piece, normal, bound);
        if (inside && !exists)
            break;
        if (exists && (!inside || k == count - 1))
            set_add(request->scratch, &pieces, polytope_tighten(request->scratch, piece));
    }
    return pieces;
}

struct set circle_pieces(struct curve_request *request, const struct formula *circle)
{
    struct ellipsoid ellipse = {.count = 2};
    for (int i = 0; i < 2; i++) {
        int state = circle->over[i];
        ellipse.axis[i] = request->frame->axis[state];
        ellipse.centre[i] = frame_scale(request->frame, state, circle->center[i]);
        ellipse.stretch[i][i] = request->frame->radius[state] / circle->radius;
        ellipse.longest = greater(ellipse.longest, 1 / ellipse.stretch[i][i]);
    }
    return pieces_make(request, &ellipse, request->plain);
}

/* The degree of a polynomial, judged by its syntax. Of powers it knows only the squares of affine terms. */
static int degree_of(const struct expr *expr)
{
    if (!expr || expr_variables(expr) == 0)
        return 0;
    if (!expr->left)
        return 1;
    int left = degree_of(expr->left);
    int right = degree_of(expr->right);
    if (expr->kind == EXPR_ADD || expr->kind == EXPR_SUBTRACT || expr->kind == EXPR_NEGATE)
        return left > right ? left : right;
    if (expr->kind == EXPR_MULTIPLY || (expr->kind == EXPR_DIVIDE && right == 0))
        return left + right;
    bool is_square = expr->kind == EXPR_POWER && right == 0 && expr_evaluate(expr->right, NULL, NULL) == 2;
    return is_square && left <= 1 ? 2 * left : NOT_POLYNOMIAL;
}

/* An expression of degree 2 in `count` states. */
struct quadric {
    const struct frame *frame;
    const struct expr *expr;
    int count, state[MAX_AXES];
    bool is_radicand; /* the comparison was of the expression's square root */
};

/* The value at the middle of the state bounds, moved by `a` scaled units along variable i and by `b` along j. */
static double quadric_probe(const struct quadric *quadric, int i, double a, int j, double b)
{
    double state[MAX_STATES] = {0};
    for (int k = 0; k < quadric->count; k++)
        state[quadric->state[k]] = frame_unscale(quadric->frame, quadric->state[k], (k == i) * a + (k == j) * b);
    return expr_evaluate(quadric->expr, state, NULL);
}

/*
 * Writes q(x) <= limit as an ellipsoid. Central differences, which are exact for a quadratic, give q's coefficients. A
 * Cholesky factorisation then completes the square: q(x) = |U x + y|^2 + q(0) - |y|^2, with U in `upper` and y in
 * `shift`. Returns false unless q is clearly positive definite and its minimum is below `limit`.
 */
static bool quadric_factor(const struct quadric *quadric, double limit, struct ellipsoid *ellipsoid)
{
    int count = quadric->count;
    double(*upper)[MAX_AXES] = ellipsoid->stretch;
    double shift[MAX_AXES] = {0};
    for (int i = 0; i < count; i++) {
        for (int j = i; j < count; j++) {
            double entry = (quadric_probe(quadric, i, 1, j, 1) - quadric_probe(quadric, i, 1, j, -1) -
                            quadric_probe(quadric, i, -1, j, 1) + quadric_probe(quadric, i, -1, j, -1)) /
                           8;
            double whole = entry;
            for (int k = 0; k < i; k++)
                entry -= upper[k][i] * upper[k][j];
            if (j == i && !(whole > 0 && entry > 1e-6 * whole))
                return false;
            upper[i][j] = j == i ? sqrt(entry) : entry / upper[i][i];
        }
        shift[i] = (quadric_probe(quadric, i, 1, i, 0) - quadric_probe(quadric, i, -1, i, 0)) / 4;
        for (int k = 0; k < i; k++)
            shift[i] -= upper[k][i] * shift[k];
        shift[i] /= upper[i][i];
    }
    double square = limit - quadric_probe(quadric, 0, 0, 0, 0) + dot(shift, shift, count);
    /* `square` is the limit less q's minimum. A root has no value where q is negative, which would leave a hole. */
    if (!(square > 0) || (quadric->is_radicand && square - limit > 1e-12 * (limit + dot(shift, shift, count))))
        return false;
    for (int i = count - 1; i >= 0; i--) {
        ellipsoid->centre[i] = -(shift[i] + dot(upper[i], ellipsoid->centre, count)) / upper[i][i];
        for (int j = i; j < count; j++)
            upper[i][j] /= sqrt(square);
    }
    return true;
}

/* Bounds the longest semi-axis by the Frobenius norm of the inverse of `stretch`, which is upper triangular. */
static double radius_bound(const struct ellipsoid *ellipsoid)
{
    double sum = 0;
    for (int j = 0; j < ellipsoid->count; j++) {
        double column[MAX_AXES] = {0};
        for (int i = j; i >= 0; i--)
            column[i] = ((i == j) - dot(ellipsoid->stretch[i], column, MAX_AXES)) / ellipsoid->stretch[i][i];
        sum += dot(column, column, MAX_AXES);
    }
    return sqrt(sum);
}

bool ellipsoid_pieces(struct curve_request *request, const struct formula *comparison, struct set *pieces)
{
    bool inside = expr_variables(comparison->greater) == 0;
    if (!inside && expr_variables(comparison->lesser) != 0)
        return false;
    struct quadric quadric = {request->frame, inside ? comparison->lesser : comparison->greater, .count = 0};
    double limit = expr_evaluate(inside ? comparison->greater : comparison->lesser, NULL, NULL);
    const struct expr *outer = quadric.expr;
    if (outer->kind == EXPR_SQRT || (outer->kind == EXPR_POWER && expr_evaluate(outer->right, NULL, NULL) == 0.5)) {
        if (!(limit > 0))
            return false;
        quadric.expr = outer->left;
        quadric.is_radicand = true;
        limit *= limit;
    }
    uint32_t variables = expr_variables(quadric.expr);
    if (degree_of(quadric.expr) != 2 || __builtin_popcount(variables) < 2 || __builtin_popcount(variables) > MAX_AXES)
        return false;
    struct ellipsoid ellipsoid = {0};
    for (; variables; variables &= variables - 1) {
        quadric.state[quadric.count++] = __builtin_ctz(variables);
        ellipsoid.axis[ellipsoid.count++] = request->frame->axis[__builtin_ctz(variables)];
    }
    if (!quadric_factor(&quadric, limit, &ellipsoid))
        return false;
    ellipsoid.longest = radius_bound(&ellipsoid);
    *pieces = pieces_make(request, &ellipsoid, inside == request->plain);
    return true;
}
