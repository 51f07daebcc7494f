/*
 * cddlib converts between facets and vertices by the double description method. Its ddf_ functions work in doubles, and
 * can be wrong without reporting an error. So each result is checked, and a bad one is redone by the dd_ functions,
 * which use rational arithmetic.
 */
#include "tools/bench/cdd_polytope.h"

#include <stdio.h>
#include <stdlib.h>

#define GMPRATIONAL
#include <cddlib/setoper.h>

#include <cddlib/cdd.h>

void cdd_polytope_init(void)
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

static struct cdd_polytope *cdd_polytope_new(struct scratch *scratch, int dim)
{
    struct cdd_polytope *polytope = SCRATCH_ZEROS(scratch, struct cdd_polytope, 1);
    polytope->dim = dim;
    return polytope;
}

static void cdd_polytope_add_facet(struct scratch *scratch, struct cdd_polytope *polytope, struct facet facet)
{
    SCRATCH_PUSH(scratch, struct facet, polytope->facets, polytope->facet_count, facet);
}

static void cdd_polytope_add_vertex(struct scratch *scratch, struct cdd_polytope *polytope, struct vertex vertex)
{
    SCRATCH_PUSH(scratch, struct vertex, polytope->vertices, polytope->vertex_count, vertex);
}

static struct facet facet_scale(struct facet facet, double factor)
{
    for (int i = 0; i < MAX_DIM; i++)
        facet.normal[i] *= factor;
    facet.bound *= factor;
    return facet;
}

static double facet_excess(const struct facet *facet, const double *point, int dim)
{
    return dot(facet->normal, point, dim) - facet->bound;
}

/* How far a polytope's vertices lie beyond a facet; negative for those inside it. */
struct excess_range {
    double least, most;
};

static struct excess_range excess_range_of(const struct cdd_polytope *polytope, const struct facet *facet)
{
    struct excess_range range = {INFINITY, -INFINITY};
    for (int v = 0; v < polytope->vertex_count; v++) {
        double excess = facet_excess(facet, polytope->vertices[v].at, polytope->dim);
        range = (struct excess_range){lesser(range.least, excess), greater(range.most, excess)};
    }
    return range;
}

/* cddlib reads a row (b, -a) as b - a . x >= 0. */
static void rows_write(ddf_Amatrix rows, const struct cdd_polytope *polytope)
{
    for (int r = 0; r < polytope->facet_count; r++) {
        *rows[r][0] = polytope->facets[r].bound;
        for (int i = 0; i < polytope->dim; i++)
            *rows[r][i + 1] = -polytope->facets[r].normal[i];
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

/*
 * Checks a conversion: enough rows must have come out, and every point must satisfy every inequality. In cddlib's
 * homogeneous form that is a dot product of two rows, whichever way the conversion went.
 */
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

/*
 * Enumerates the vertices, and drops the facets that none of them touches. That is far cheaper than cddlib's own
 * removal of redundancy, which solves an LP for each row.
 */
static const struct cdd_polytope *cdd_polytope_from_facets(struct scratch *scratch, const struct cdd_polytope *given)
{
    ddf_MatrixPtr matrix = ddf_CreateMatrix(given->facet_count, given->dim + 1);
    rows_write(matrix->matrix, given);
    matrix = matrix_convert(matrix, false);
    struct cdd_polytope *polytope = cdd_polytope_new(scratch, given->dim);
    for (int r = 0; r < matrix->rowsize; r++) {
        struct vertex vertex = {0};
        for (int i = 0; i < polytope->dim; i++)
            vertex.at[i] = *matrix->matrix[r][i + 1];
        /* A row that begins with 0 is a ray, not a vertex. */
        if (*matrix->matrix[r][0] > 0)
            cdd_polytope_add_vertex(scratch, polytope, vertex);
    }
    ddf_FreeMatrix(matrix);
    for (int s = 0; s < given->facet_count; s++)
        if (excess_range_of(polytope, &given->facets[s]).most > -CDD_SLACK)
            cdd_polytope_add_facet(scratch, polytope, given->facets[s]);
    return polytope->vertex_count > 0 ? polytope : NULL;
}

static void cdd_polytope_read_facets(struct scratch *scratch, struct cdd_polytope *polytope, ddf_MatrixPtr matrix)
{
    for (int r = 0; r < matrix->rowsize; r++) {
        struct facet facet = {.bound = *matrix->matrix[r][0]};
        for (int i = 0; i < polytope->dim; i++)
            facet.normal[i] = -*matrix->matrix[r][i + 1];
        double length = sqrt(dot(facet.normal, facet.normal, polytope->dim));
        if (length < CDD_SLACK)
            continue;
        cdd_polytope_add_facet(scratch, polytope, facet_scale(facet, 1 / length));
        /* A row in the linearity set is an equation, as a flat polytope has, and gives two opposite facets. */
        if (set_member(r + 1, matrix->linset))
            cdd_polytope_add_facet(scratch, polytope, facet_scale(facet, -1 / length));
    }
}

/* Takes the convex hull. A point that touches fewer facets than there are dimensions is no vertex, and is dropped. */
static const struct cdd_polytope *cdd_polytope_from_points(struct scratch *scratch, const struct cdd_polytope *given)
{
    ddf_MatrixPtr matrix = ddf_CreateMatrix(given->vertex_count, given->dim + 1);
    for (int v = 0; v < given->vertex_count; v++) {
        *matrix->matrix[v][0] = 1;
        for (int i = 0; i < given->dim; i++)
            *matrix->matrix[v][i + 1] = given->vertices[v].at[i];
    }
    matrix = matrix_convert(matrix, true);
    struct cdd_polytope *polytope = cdd_polytope_new(scratch, given->dim);
    cdd_polytope_read_facets(scratch, polytope, matrix);
    ddf_FreeMatrix(matrix);
    for (int v = 0; v < given->vertex_count; v++) {
        int touching = 0;
        for (int s = 0; s < polytope->facet_count; s++)
            touching += facet_excess(&polytope->facets[s], given->vertices[v].at, polytope->dim) > -CDD_SLACK;
        if (touching >= polytope->dim)
            cdd_polytope_add_vertex(scratch, polytope, given->vertices[v]);
    }
    return polytope;
}

const struct cdd_polytope *cdd_polytope_from_shape(struct scratch *scratch, const struct shape *shape)
{
    struct cdd_polytope *polytope = cdd_polytope_new(scratch, shape->dim);
    for (int i = 0; i < 2 * shape->dim; i++) {
        struct facet facet = {.bound = shape->data[i]};
        facet.normal[i < shape->dim ? i : i - shape->dim] = 1;
        cdd_polytope_add_facet(scratch, polytope, facet_scale(facet, i < shape->dim ? -1 : 1));
    }
    for (int r = 0; r < shape->count; r++) {
        struct facet facet = {.bound = shape_row(shape, r)[shape->dim]};
        for (int i = 0; i < shape->dim; i++)
            facet.normal[i] = shape_row(shape, r)[i];
        cdd_polytope_add_facet(scratch, polytope, facet);
    }
    return polytope;
}

const struct cdd_polytope *cdd_polytope_forward(struct scratch *scratch, const struct cdd_polytope *polytope,
                                                const struct affine_map *map)
{
    struct cdd_polytope images = {.dim = polytope->dim};
    /* The image is the hull of the images of each vertex under each corner of the box of inputs. */
    for (int corner = 0; corner < 1 << map->generator_count; corner++) {
        double amounts[MAX_GENERATORS];
        for (int k = 0; k < map->generator_count; k++)
            amounts[k] = corner >> k & 1 ? 1 : -1;
        for (int v = 0; v < polytope->vertex_count; v++) {
            struct vertex image = {0};
            map_apply(map, polytope->vertices[v].at, amounts, image.at);
            cdd_polytope_add_vertex(scratch, &images, image);
        }
    }
    return cdd_polytope_from_points(scratch, &images);
}

const struct cdd_polytope *cdd_polytope_intersect(struct scratch *scratch, const struct cdd_polytope *polytope,
                                                  const struct cdd_polytope *part)
{
    if (!polytope || cdd_polytope_is_clear_of(polytope, part))
        return NULL;
    struct cdd_polytope both = {.dim = polytope->dim};
    for (int s = 0; s < part->facet_count; s++)
        if (excess_range_of(polytope, &part->facets[s]).most > CDD_SLACK)
            cdd_polytope_add_facet(scratch, &both, part->facets[s]);
    if (both.facet_count == 0)
        return polytope;
    for (int s = 0; s < polytope->facet_count; s++)
        cdd_polytope_add_facet(scratch, &both, polytope->facets[s]);
    return cdd_polytope_from_facets(scratch, &both);
}

const struct cdd_polytope *cdd_polytope_beyond(struct scratch *scratch, const struct cdd_polytope *polytope,
                                               const struct facet *facet)
{
    if (excess_range_of(polytope, facet).most <= CDD_SLACK)
        return NULL;
    struct facet opposite = facet_scale(*facet, -1);
    return cdd_polytope_intersect(scratch, polytope,
                                  &(struct cdd_polytope){polytope->dim, .facet_count = 1, .facets = &opposite});
}

double cdd_polytope_excess(const struct cdd_polytope *part, const double *point)
{
    double most = -INFINITY;
    for (int s = 0; s < part->facet_count; s++)
        most = greater(most, facet_excess(&part->facets[s], point, part->dim));
    return most;
}

bool cdd_polytope_is_within(const struct cdd_polytope *polytope, const struct cdd_polytope *part)
{
    for (int v = 0; v < polytope->vertex_count; v++)
        if (cdd_polytope_excess(part, polytope->vertices[v].at) > CDD_SLACK)
            return false;
    return true;
}

bool cdd_polytope_is_clear_of(const struct cdd_polytope *polytope, const struct cdd_polytope *part)
{
    for (int s = 0; s < part->facet_count; s++) {
        struct excess_range range = excess_range_of(polytope, &part->facets[s]);
        if (range.least > -CDD_SLACK && range.most > CDD_SLACK)
            return true;
    }
    return false;
}

/* They overlap if the largest ball within both (the Chebyshev ball, found by an LP) has a radius above the slack. */
bool cdd_polytopes_overlap(const struct cdd_polytope *a, const struct cdd_polytope *b)
{
    if (cdd_polytope_is_clear_of(a, b) || cdd_polytope_is_clear_of(b, a))
        return false;
    int radius = a->dim + 1;
    ddf_MatrixPtr matrix = ddf_CreateMatrix(a->facet_count + b->facet_count, radius + 1);
    rows_write(matrix->matrix, a);
    rows_write(matrix->matrix + a->facet_count, b);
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
