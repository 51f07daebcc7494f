#include "tools/bench/cdd_polytope.h"

#include <stdio.h>
#include <stdlib.h>

#define GMPRATIONAL
#include <cddlib/setoper.h>

#include <cddlib/cdd.h>

void bodies_init(void)
{
    dd_set_global_constants();
    ddf_set_global_constants();
}

static void cdd_check(bool succeeded)
{
    if (succeeded)
        return;
    fputs("cddlib failed\n", stderr);
    exit(2);
}

static struct cdd_polytope *body_new(struct scratch *scratch, int dim)
{
    struct cdd_polytope *body = SCRATCH_ZEROS(scratch, struct cdd_polytope, 1);
    body->dim = dim;
    return body;
}

static void body_add_side(struct scratch *scratch, struct cdd_polytope *body, struct facet side)
{
    SCRATCH_PUSH(scratch, struct facet, body->sides, body->side_count, side);
}

static void body_add_vertex(struct scratch *scratch, struct cdd_polytope *body, struct vertex vertex)
{
    SCRATCH_PUSH(scratch, struct vertex, body->vertices, body->vertex_count, vertex);
}

static struct facet side_scale(struct facet side, double factor)
{
    for (int i = 0; i < MAX_DIM; i++)
        side.normal[i] *= factor;
    side.bound *= factor;
    return side;
}

static double side_excess(const struct facet *side, const double *point, int dim)
{
    return dot(side->normal, point, dim) - side->bound;
}

struct reach {
    double least, most;
};

static struct reach body_reach(const struct cdd_polytope *body, const struct facet *side)
{
    struct reach reach = {INFINITY, -INFINITY};
    for (int v = 0; v < body->vertex_count; v++) {
        double excess = side_excess(side, body->vertices[v].at, body->dim);
        reach = (struct reach){lesser(reach.least, excess), greater(reach.most, excess)};
    }
    return reach;
}

/* cddlib reads a row (b, -a) as b - a . x >= 0. */
static void rows_write(ddf_Amatrix rows, const struct cdd_polytope *body)
{
    for (int r = 0; r < body->side_count; r++) {
        *rows[r][0] = body->sides[r].bound;
        for (int i = 0; i < body->dim; i++)
            *rows[r][i + 1] = -body->sides[r].normal[i];
    }
}

static ddf_MatrixPtr matrix_convert_exactly(ddf_MatrixPtr matrix, bool is_points)
{
    dd_MatrixPtr exact = dd_CreateMatrix(matrix->rowsize, matrix->colsize);
    exact->representation = is_points ? dd_Generator : dd_Inequality;
    for (int r = 0; r < matrix->rowsize; r++)
        for (int c = 0; c < matrix->colsize; c++)
            dd_set_d(exact->matrix[r][c], *matrix->matrix[r][c]);
    dd_ErrorType error = dd_NoError;
    dd_PolyhedraPtr polyhedron = dd_DDMatrix2Poly(exact, &error);
    cdd_check(error == dd_NoError);
    dd_FreeMatrix(exact);
    exact = is_points ? dd_CopyInequalities(polyhedron) : dd_CopyGenerators(polyhedron);
    ddf_MatrixPtr other = ddf_CreateMatrix(exact->rowsize, exact->colsize);
    for (int r = 0; r < exact->rowsize; r++)
        for (int c = 0; c < exact->colsize; c++)
            *other->matrix[r][c] = dd_get_d(exact->matrix[r][c]);
    set_copy(other->linset, exact->linset);
    dd_FreeMatrix(exact);
    dd_FreePolyhedra(polyhedron);
    return other;
}

/* Doubles can go wrong without an error. Enough rows must come out, and no point may cross a side. */
static bool matrices_agree(ddf_MatrixPtr given, ddf_MatrixPtr found)
{
    for (int f = 0; f < found->rowsize; f++) {
        double size = 0;
        for (int c = 0; c < found->colsize; c++)
            size = greater(size, fabs(*found->matrix[f][c]));
        for (int g = 0; g < given->rowsize; g++)
            if (dot(*given->matrix[g], *found->matrix[f], (int)found->colsize) < -CDD_SLACK * size)
                return false;
    }
    return found->rowsize >= found->colsize - 1;
}

/* Frees the matrix, and returns the other description of the same polytope. */
static ddf_MatrixPtr matrix_convert(ddf_MatrixPtr matrix, bool is_points)
{
    ddf_ErrorType error = ddf_NoError;
    matrix->representation = is_points ? ddf_Generator : ddf_Inequality;
    ddf_PolyhedraPtr polyhedron = ddf_DDMatrix2Poly(matrix, &error);
    ddf_MatrixPtr other = NULL;
    if (error == ddf_NoError)
        other = is_points ? ddf_CopyInequalities(polyhedron) : ddf_CopyGenerators(polyhedron);
    if (!other || !matrices_agree(matrix, other)) {
        ddf_FreeMatrix(other);
        other = matrix_convert_exactly(matrix, is_points);
    }
    ddf_FreePolyhedra(polyhedron);
    ddf_FreeMatrix(matrix);
    return other;
}

/* The vertices tell which sides are redundant, for far less than cddlib's one LP a row. */
static const struct cdd_polytope *body_from_sides(struct scratch *scratch, const struct cdd_polytope *given)
{
    ddf_MatrixPtr matrix = ddf_CreateMatrix(given->side_count, given->dim + 1);
    rows_write(matrix->matrix, given);
    matrix = matrix_convert(matrix, false);
    struct cdd_polytope *body = body_new(scratch, given->dim);
    for (int r = 0; r < matrix->rowsize; r++) {
        struct vertex vertex = {0};
        for (int i = 0; i < body->dim; i++)
            vertex.at[i] = *matrix->matrix[r][i + 1];
        if (*matrix->matrix[r][0] > 0)
            body_add_vertex(scratch, body, vertex);
    }
    ddf_FreeMatrix(matrix);
    for (int s = 0; s < given->side_count; s++)
        if (body_reach(body, &given->sides[s]).most > -CDD_SLACK)
            body_add_side(scratch, body, given->sides[s]);
    return body->vertex_count > 0 ? body : NULL;
}

static void body_read_sides(struct scratch *scratch, struct cdd_polytope *body, ddf_MatrixPtr matrix)
{
    for (int r = 0; r < matrix->rowsize; r++) {
        struct facet side = {.bound = *matrix->matrix[r][0]};
        for (int i = 0; i < body->dim; i++)
            side.normal[i] = -*matrix->matrix[r][i + 1];
        double length = sqrt(dot(side.normal, side.normal, body->dim));
        if (length < CDD_SLACK)
            continue;
        body_add_side(scratch, body, side_scale(side, 1 / length));
        if (set_member(r + 1, matrix->linset))
            body_add_side(scratch, body, side_scale(side, -1 / length));
    }
}

/* Likewise, the sides tell which points are redundant. */
static const struct cdd_polytope *body_from_points(struct scratch *scratch, const struct cdd_polytope *given)
{
    ddf_MatrixPtr matrix = ddf_CreateMatrix(given->vertex_count, given->dim + 1);
    for (int v = 0; v < given->vertex_count; v++) {
        *matrix->matrix[v][0] = 1;
        for (int i = 0; i < given->dim; i++)
            *matrix->matrix[v][i + 1] = given->vertices[v].at[i];
    }
    matrix = matrix_convert(matrix, true);
    struct cdd_polytope *body = body_new(scratch, given->dim);
    body_read_sides(scratch, body, matrix);
    ddf_FreeMatrix(matrix);
    for (int v = 0; v < given->vertex_count; v++) {
        int touching = 0;
        for (int s = 0; s < body->side_count; s++)
            touching += side_excess(&body->sides[s], given->vertices[v].at, body->dim) > -CDD_SLACK;
        if (touching >= body->dim)
            body_add_vertex(scratch, body, given->vertices[v]);
    }
    return body;
}

const struct cdd_polytope *body_from_shape(struct scratch *scratch, const struct shape *shape)
{
    struct cdd_polytope *body = body_new(scratch, shape->dim);
    for (int i = 0; i < 2 * shape->dim; i++) {
        struct facet side = {.bound = shape->data[i]};
        side.normal[i < shape->dim ? i : i - shape->dim] = 1;
        body_add_side(scratch, body, side_scale(side, i < shape->dim ? -1 : 1));
    }
    for (int r = 0; r < shape->count; r++) {
        struct facet side = {.bound = shape_row(shape, r)[shape->dim]};
        for (int i = 0; i < shape->dim; i++)
            side.normal[i] = shape_row(shape, r)[i];
        body_add_side(scratch, body, side);
    }
    return body;
}

const struct cdd_polytope *body_forward(struct scratch *scratch, const struct cdd_polytope *body,
                                        const struct affine_map *map)
{
    struct cdd_polytope images = {.dim = body->dim};
    for (int corner = 0; corner < 1 << map->generator_count; corner++) {
        double amounts[MAX_GENERATORS];
        for (int k = 0; k < map->generator_count; k++)
            amounts[k] = corner >> k & 1 ? 1 : -1;
        for (int v = 0; v < body->vertex_count; v++) {
            struct vertex image = {0};
            map_apply(map, body->vertices[v].at, amounts, image.at);
            body_add_vertex(scratch, &images, image);
        }
    }
    return body_from_points(scratch, &images);
}

const struct cdd_polytope *body_intersect(struct scratch *scratch, const struct cdd_polytope *body,
                                          const struct cdd_polytope *part)
{
    if (!body || body_is_clear_of(body, part))
        return NULL;
    struct cdd_polytope both = {.dim = body->dim};
    for (int s = 0; s < part->side_count; s++)
        if (body_reach(body, &part->sides[s]).most > CDD_SLACK)
            body_add_side(scratch, &both, part->sides[s]);
    if (both.side_count == 0)
        return body;
    for (int s = 0; s < body->side_count; s++)
        body_add_side(scratch, &both, body->sides[s]);
    return body_from_sides(scratch, &both);
}

const struct cdd_polytope *body_beyond(struct scratch *scratch, const struct cdd_polytope *body,
                                       const struct facet *side)
{
    if (body_reach(body, side).most <= CDD_SLACK)
        return NULL;
    struct facet opposite = side_scale(*side, -1);
    return body_intersect(scratch, body, &(struct cdd_polytope){body->dim, .side_count = 1, .sides = &opposite});
}

double body_excess(const struct cdd_polytope *part, const double *point)
{
    double most = -INFINITY;
    for (int s = 0; s < part->side_count; s++)
        most = greater(most, side_excess(&part->sides[s], point, part->dim));
    return most;
}

bool body_is_within(const struct cdd_polytope *body, const struct cdd_polytope *part)
{
    for (int v = 0; v < body->vertex_count; v++)
        if (body_excess(part, body->vertices[v].at) > CDD_SLACK)
            return false;
    return true;
}

bool body_is_clear_of(const struct cdd_polytope *body, const struct cdd_polytope *part)
{
    for (int s = 0; s < part->side_count; s++) {
        struct reach reach = body_reach(body, &part->sides[s]);
        if (reach.least > -CDD_SLACK && reach.most > CDD_SLACK)
            return true;
    }
    return false;
}

/* By the radius of the largest ball within both. */
bool bodies_overlap(const struct cdd_polytope *a, const struct cdd_polytope *b)
{
    if (body_is_clear_of(a, b) || body_is_clear_of(b, a))
        return false;
    int radius = a->dim + 1;
    ddf_MatrixPtr matrix = ddf_CreateMatrix(a->side_count + b->side_count, radius + 1);
    rows_write(matrix->matrix, a);
    rows_write(matrix->matrix + a->side_count, b);
    for (int r = 0; r < matrix->rowsize; r++)
        *matrix->matrix[r][radius] = -1;
    *matrix->rowvec[radius] = 1;
    matrix->representation = ddf_Inequality;
    matrix->objective = ddf_LPmax;
    ddf_ErrorType error = ddf_NoError;
    ddf_LPPtr program = ddf_Matrix2LP(matrix, &error);
    ddf_LPSolve(program, ddf_DualSimplex, &error);
    cdd_check(error == ddf_NoError);
    bool overlap = program->LPS == ddf_Optimal && *program->optvalue > CDD_SLACK;
    ddf_FreeLPData(program);
    ddf_FreeMatrix(matrix);
    return overlap;
}
