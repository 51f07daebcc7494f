/* Circles, and comparisons of a distance with a number. Tangent planes enclose them; moved inwards, they fit inside. */
#include "lib/geometry/polytope.h"
#include "lib/region/curved_pieces.h"

enum {
    MOST_AXES = 3,
    CIRCLE_SIDES = 16, /* 1 / cos(pi / 16) is just under 1.02 */
    SPHERE_GRID = 2,   /* normals point at the whole-numbered points on the cube of this half-width */
    MOST_NORMALS = 98,
    NOT_POLYNOMIAL = 99,
};

/* The points for which |stretch (x - centre)| <= 1, over a few axes. */
struct ellipsoid {
    int count, axis[MOST_AXES];
    double centre[MOST_AXES], stretch[MOST_AXES][MOST_AXES];
    double longest; /* at least its longest radius */
};

/* Unit vectors such that every direction makes a cosine of at least `*nearness` with one of them. */
static int normals_list(int dim, double (*normals)[MOST_AXES], double *nearness)
{
    if (dim == 2) {
        for (int k = 0; k < CIRCLE_SIDES; k++) {
            normals[k][0] = cos(2 * M_PI * k / CIRCLE_SIDES);
            normals[k][1] = sin(2 * M_PI * k / CIRCLE_SIDES);
        }
        *nearness = cos(M_PI / CIRCLE_SIDES);
        return CIRCLE_SIDES;
    }
    int count = 0;
    int side = 2 * SPHERE_GRID + 1;
    for (int k = 0; k < side * side * side; k++) {
        int whole[MOST_AXES] = {k % side, k / side % side, k / side / side};
        double point[MOST_AXES] = {whole[0] - SPHERE_GRID, whole[1] - SPHERE_GRID, whole[2] - SPHERE_GRID};
        if (greater(fabs(point[0]), greater(fabs(point[1]), fabs(point[2]))) < SPHERE_GRID)
            continue;
        for (int i = 0; i < MOST_AXES; i++)
            normals[count][i] = point[i] / sqrt(dot(point, point, MOST_AXES));
        count++;
    }
    /* A point of the cube is within half a diagonal of a grid point. */
    *nearness = sqrt(1 - 0.5 / (SPHERE_GRID * SPHERE_GRID));
    return count;
}

static struct set pieces_make(struct curve_request *request, const struct ellipsoid *ellipsoid, bool inside)
{
    double normals[MOST_NORMALS][MOST_AXES] = {0};
    double nearness;
    int count = normals_list(ellipsoid->count, normals, &nearness);
    request->error = greater(request->error, (1 / nearness - 1) * ellipsoid->longest);
    int dim = request->frame->dim;
    double sign = inside ? 1 : -1;
    struct set pieces = {0};
    struct shape *piece = polytope_new(request->scratch, dim, count + 1, NULL, NULL);
    for (int k = 0; k < count; k++) {
        double normal[MAX_DIM] = {0};
        double bound = sign * (inside == (request->side == SIDE_INNER) ? nearness : 1);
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

struct quadric {
    const struct frame *frame;
    const struct expr *expr;
    int count, state[MOST_AXES];
    bool is_radicand;
};

/* At the middle of the state bounds, moved by a along its variable i and by b along j. */
static double quadric_probe(const struct quadric *quadric, int i, double a, int j, double b)
{
    double state[MAX_STATES] = {0};
    for (int k = 0; k < quadric->count; k++)
        state[quadric->state[k]] = frame_unscale(quadric->frame, quadric->state[k], (k == i) * a + (k == j) * b);
    return expr_evaluate(quadric->expr, state, NULL);
}

/* Completes the square by Cholesky's method: q(x) = |U x + y|^2 + q(0) - |y|^2. False unless q is a bowl below `limit`.
 */
static bool quadric_factor(const struct quadric *quadric, double limit, struct ellipsoid *ellipsoid)
{
    int count = quadric->count;
    double(*upper)[MOST_AXES] = ellipsoid->stretch;
    double shift[MOST_AXES] = {0};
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
    /* A root has no value where the bowl dips below zero, which would leave a hole. */
    if (!(square > 0) || (quadric->is_radicand && square - limit > 1e-12 * (limit + dot(shift, shift, count))))
        return false;
    for (int i = count - 1; i >= 0; i--) {
        ellipsoid->centre[i] = -(shift[i] + dot(upper[i], ellipsoid->centre, count)) / upper[i][i];
        for (int j = i; j < count; j++)
            upper[i][j] /= sqrt(square);
    }
    return true;
}

/* The Frobenius norm of the inverse stretch. */
static double radius_bound(const struct ellipsoid *ellipsoid)
{
    double sum = 0;
    for (int j = 0; j < ellipsoid->count; j++) {
        double column[MOST_AXES] = {0};
        for (int i = j; i >= 0; i--)
            column[i] = ((i == j) - dot(ellipsoid->stretch[i], column, MOST_AXES)) / ellipsoid->stretch[i][i];
        sum += dot(column, column, MOST_AXES);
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
    if (degree_of(quadric.expr) != 2 || __builtin_popcount(variables) < 2 || __builtin_popcount(variables) > MOST_AXES)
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
