/*
 * Minkowski sums of a general shape with a segment, and the removal of redundant rows.
 *
 * The sum is { x + t along : x in the shape, |t| <= 1 }, and Fourier-Motzkin elimination of t gives its rows. Their
 * number can grow with the square of the shape's, so sums are followed by polytope_reduce().
 *
 * The reduction adds rows one at a time, and asks a linear program how deep each cuts into those kept so far. A row
 * that cuts nothing off is redundant. To meet a limit on the rows, it also leaves out those that cut no deeper than a
 * threshold, the coarseness. Leaving a row out enlarges the set, which suits an outer approximation. For an inner one,
 * a kept face is moved inwards until it implies the row.
 */
#include <string.h>

#include "lib/geometry/polytope.h"

#define FIRST_COARSENESS 2e-4
/* A face with a smaller dual weight would have to move too far to stand in for a row. */
#define LEAST_USEFUL_WEIGHT 0.3

/*
 * Makes a row redundant by shrinking the shape, which sticks out past that row by `excess`. The row's normal is a
 * weighted sum of the faces in `answer`, so moving one of them inwards by excess / weight is enough. The heaviest face
 * has to move least. Returns false, and changes nothing, if even that one is too light.
 */
static bool face_absorb(struct shape *shape, const struct lp_answer *answer, double excess)
{
    int dim = shape->dim;
    int heaviest = 0;
    for (int j = 1; j < dim; j++)
        heaviest = answer->weight[j] > answer->weight[heaviest] ? j : heaviest;
    if (answer->weight[heaviest] < LEAST_USEFUL_WEIGHT)
        return false;
    double move = excess / answer->weight[heaviest];
    int face = answer->basis[heaviest];
    if (face >= 0)
        shape->data[shape_row(shape, face) - shape->data + dim] -= move;
    else if (~face % 2)
        shape->data[~face / 2] += move;
    else
        shape->data[dim + ~face / 2] -= move;
    return true;
}

/*
 * Adds the row to `kept`, unless it is redundant or can be approximated away at this coarseness. Returns false if
 * `kept` turns out to be empty.
 */
static bool row_offer(struct scratch *scratch, struct shape *kept, const double *row, double coarseness, enum side side,
                      bool *exact)
{
    struct lp_answer answer;
    double bound = row[kept->dim];
    double excess = polytope_maximise(scratch, kept, row, bound + SEAM_WIDTH / 2, &answer) - bound;
    if (excess == -INFINITY)
        return false;
    if (excess <= SEAM_WIDTH / 2)
        return true;
    if (excess > coarseness || (side == SIDE_INNER && !face_absorb(kept, &answer, excess)))
        memcpy(polytope_next_row(kept), row, sizeof *row * (kept->dim + 1));
    else
        *exact = false;
    return true;
}

/* Offers each row again against all the others, since later rows can make earlier ones needless. */
static bool rows_recheck(struct scratch *scratch, struct shape *kept, double coarseness, enum side side, bool *exact)
{
    size_t row_size = sizeof(double) * (kept->dim + 1);
    for (int r = kept->count - 1; r >= 0; r--) {
        double row[MAX_DIM + 1];
        double *place = kept->data + (shape_row(kept, r) - kept->data);
        memcpy(row, place, row_size);
        memmove(place, shape_row(kept, --kept->count), row_size);
        if (!row_offer(scratch, kept, row, coarseness, side, exact))
            return false;
    }
    return true;
}

const struct shape *polytope_reduce(struct scratch *scratch, const struct shape *shape, int most, enum side side,
                                    bool *exact)
{
    struct shape *kept = polytope_extend(scratch, shape, 0);
    /*
     * The first pass is exact, unless there are far more rows than may be kept. A pass is abandoned once it has kept
     * three times the limit, and each further pass is coarser.
     */
    double coarseness = shape->count > 6 * most ? FIRST_COARSENESS : 0;
    for (;;) {
        bool kept_all = true;
        memcpy(kept->data, shape->data, sizeof(double) * 2 * shape->dim);
        kept->count = 0;
        int offered = 0;
        for (; offered < shape->count && kept->count <= 3 * most; offered++)
            if (!row_offer(scratch, kept, shape_row(shape, offered), coarseness, side, &kept_all))
                break;
        bool finished = kept->count <= 3 * most;
        bool is_empty =
            finished && (offered < shape->count || !rows_recheck(scratch, kept, coarseness, side, &kept_all) ||
                         polytope_is_empty(scratch, kept));
        if (is_empty || kept->count <= most || coarseness > 100) {
            *exact = *exact && kept_all && finished;
            /* An abandoned pass has not seen every row, so its result is valid only as an outer approximation. */
            return is_empty || (!finished && side == SIDE_INNER) ? NULL : kept;
        }
        coarseness = greater(FIRST_COARSENESS, coarseness * 4);
    }
}

struct face {
    double row[MAX_DIM + 1];
    double slope; /* the normal's dot product with the direction of the sweep */
};

/*
 * One step of the elimination. A face that looks forwards along the sweep and one that looks backwards have a convex
 * combination that is parallel to the sweep. It is added only if it touches the shape, which it does where the two
 * faces meet in a ridge. Otherwise it is redundant.
 */
static void ridge_add(struct scratch *scratch, const struct shape *shape, const struct face *front,
                      const struct face *back, struct shape *swept)
{
    int dim = shape->dim;
    double share = -back->slope / (front->slope - back->slope);
    double row[MAX_DIM + 1];
    for (int i = 0; i <= dim; i++)
        row[i] = share * front->row[i] + (1 - share) * back->row[i];
    double length = sqrt(dot(row, row, dim));
    if (length < SEAM_WIDTH)
        return;
    struct lp_answer answer;
    double cutoff = row[dim] - EDGE_MARGIN;
    if (polytope_maximise(scratch, shape, row, cutoff, &answer) > cutoff)
        polytope_add(swept, row, row[dim]);
}

const struct shape *polytope_sweep(struct scratch *scratch, const struct shape *shape, const double *along)
{
    int dim = shape->dim;
    int count = polytope_face_count(shape);
    struct face *faces = SCRATCH_ARRAY(scratch, struct face, count);
    double flat = 1e-12 * sqrt(dot(along, along, dim));
    int fronts = 0;
    int backs = 0;
    for (int f = 0; f < count; f++) {
        polytope_face(shape, f, faces[f].row);
        faces[f].slope = dot(faces[f].row, along, dim);
        fronts += faces[f].slope > flat;
        backs += faces[f].slope < -flat;
    }
    struct shape *swept = polytope_new(scratch, dim, shape->count + fronts * backs + 1, NULL, NULL);
    for (int i = 0; i < dim; i++) {
        swept->data[i] = shape_low(shape)[i] - fabs(along[i]);
        swept->data[dim + i] = shape_high(shape)[i] + fabs(along[i]);
    }
    for (int r = 0; r < shape->count; r++)
        polytope_add(swept, faces[r].row, faces[r].row[dim] + fabs(faces[r].slope));
    for (int f = 0; f < count; f++)
        for (int b = 0; b < count && faces[f].slope > flat; b++)
            if (faces[b].slope < -flat)
                ridge_add(scratch, shape, &faces[f], &faces[b], swept);
    return swept;
}
