#include "lib/monitor/referee/trajectory_lp.h"

#include <glpk.h>

#include "lib/geometry/polytope.h"

enum {
    /* What GLPK takes for each row, in our units of work: to start, and for an iteration. */
    START_WORK = 2500,
    ITERATION_WORK = 120,
    ITERATIONS_PER_ROW = 20,
};

/* The bounds that a row (index > 0) or a column (index < 0) had. */
struct change {
    int index;
    double low, high;
};

/* GLPK counts from 1. Each tick has its state, its pushes, and the map's error along each axis. */
static int state_column(const struct trajectory_lp *paths, int tick, int axis)
{
    return 1 + tick * (2 * paths->map->dim + paths->map->generator_count) + axis;
}

static int push_column(const struct trajectory_lp *paths, int tick, int generator)
{
    return state_column(paths, tick, paths->map->dim + generator);
}

static void bounds_set(struct trajectory_lp *paths, struct change change)
{
    bool has_low = change.low > -1e30;
    bool has_high = change.high < 1e30;
    int type = !has_low                    ? (has_high ? GLP_UP : GLP_FR)
               : !has_high                 ? GLP_LO
               : change.low == change.high ? GLP_FX
                                           : GLP_DB;
    if (change.index > 0)
        glp_set_row_bnds(paths->problem, change.index, type, change.low, change.high);
    else
        glp_set_col_bnds(paths->problem, -change.index, type, change.low, change.high);
}

static void bounds_narrow(struct trajectory_lp *paths, int index, double low, double high)
{
    glp_prob *problem = paths->problem;
    struct change was = {index, index > 0 ? glp_get_row_lb(problem, index) : glp_get_col_lb(problem, -index),
                         index > 0 ? glp_get_row_ub(problem, index) : glp_get_col_ub(problem, -index)};
    if (low <= was.low && high >= was.high)
        return;
    SCRATCH_PUSH(paths->scratch, struct change, paths->changes, paths->change_count, was);
    bounds_set(paths, (struct change){index, greater(low, was.low), lesser(high, was.high)});
}

struct entries {
    int count, columns[2 + 2 * MAX_DIM + MAX_GENERATORS];
    double values[2 + 2 * MAX_DIM + MAX_GENERATORS];
};

static void entries_add(struct entries *entries, int column, double value)
{
    if (value == 0)
        return;
    entries->columns[++entries->count] = column;
    entries->values[entries->count] = value;
}

static void dynamics_add(struct trajectory_lp *paths, int tick)
{
    const struct affine_map *map = paths->map;
    for (int a = 0; a < map->dim; a++) {
        struct entries entries = {0};
        entries_add(&entries, state_column(paths, tick + 1, a), -1);
        for (int b = 0; b < map->dim; b++)
            entries_add(&entries, state_column(paths, tick, b), map->a.at[a][b]);
        for (int k = 0; k < map->generator_count; k++)
            entries_add(&entries, push_column(paths, tick, k), map->generator[k][a]);
        int error = push_column(paths, tick, map->generator_count + a);
        entries_add(&entries, error, map->error[a] > 0);
        bounds_set(paths, (struct change){-error, -map->error[a], map->error[a]});
        glp_set_mat_row(paths->problem, 1 + tick * map->dim + a, entries.count, entries.columns, entries.values);
    }
    for (int k = 0; k < map->generator_count; k++)
        bounds_set(paths, (struct change){-push_column(paths, tick, k), -1, 1});
}

static void face_bound(struct trajectory_lp *paths, int tick, const struct shape *piece, int face, bool inside,
                       double slack)
{
    int dim = piece->dim;
    double row[MAX_DIM + 1] = {0};
    polytope_face(piece, face, row);
    double bound = row[dim] + slack;
    if (face >= piece->count) {
        int axis = (face - piece->count) / 2;
        bool is_upper = inside == (row[axis] > 0);
        bounds_narrow(paths, -state_column(paths, tick, axis), is_upper ? -INFINITY : bound * row[axis],
                      is_upper ? bound * row[axis] : INFINITY);
        return;
    }
    row[dim] = tick;
    int count = paths->rows.count;
    int number = intern_add(&paths->rows, row, sizeof row);
    if (number == count) {
        struct entries entries = {0};
        for (int a = 0; a < dim; a++)
            entries_add(&entries, state_column(paths, tick, a), row[a]);
        glp_set_mat_row(paths->problem, glp_add_rows(paths->problem, 1), entries.count, entries.columns,
                        entries.values);
    }
    bounds_narrow(paths, paths->first_face_row + number, inside ? -INFINITY : bound, inside ? bound : INFINITY);
}

void trajectory_lp_open(struct trajectory_lp *paths, struct scratch *scratch, const struct affine_map *map,
                        const struct shape *start, int ticks)
{
    *paths = (struct trajectory_lp){scratch, map, .ticks = ticks, .rows = {.memory = scratch},
                                    .first_face_row = 1 + ticks * map->dim};
    paths->problem = glp_create_prob();
    glp_add_cols(paths->problem, state_column(paths, ticks, map->dim - 1));
    glp_add_rows(paths->problem, ticks * map->dim);
    for (int tick = 0; tick <= ticks; tick++) {
        for (int a = 0; a < map->dim; a++)
            bounds_set(paths, (struct change){-state_column(paths, tick, a), -1, 1});
        if (tick < ticks)
            dynamics_add(paths, tick);
    }
    trajectory_lp_end_at(paths, ticks);
    trajectory_lp_require(paths, 0, start);
}

void trajectory_lp_close(struct trajectory_lp *paths)
{
    if (paths->problem)
        glp_delete_prob(paths->problem);
    *paths = (struct trajectory_lp){0};
}

void trajectory_lp_end_at(struct trajectory_lp *paths, int tick)
{
    int dim = paths->map->dim;
    for (int row = 0; row < paths->ticks * dim; row++) {
        double value = -paths->map->shift[row % dim];
        bounds_set(paths, row / dim < tick ? (struct change){1 + row, value, value}
                                           : (struct change){1 + row, -INFINITY, INFINITY});
    }
}

void trajectory_lp_require(struct trajectory_lp *paths, int tick, const struct shape *piece)
{
    for (int face = 0; face < polytope_face_count(piece); face++)
        face_bound(paths, tick, piece, face, true, 0);
}

void trajectory_lp_exclude(struct trajectory_lp *paths, int tick, const struct shape *piece, int face)
{
    face_bound(paths, tick, piece, face, false, -SEAM_WIDTH);
}

void trajectory_lp_undo(struct trajectory_lp *paths, int change_count)
{
    while (paths->change_count > change_count)
        bounds_set(paths, paths->changes[--paths->change_count]);
}

static int simplex_run(struct trajectory_lp *paths, int method)
{
    int rows = glp_get_num_rows(paths->problem);
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.meth = method;
    options.it_lim = ITERATIONS_PER_ROW * (rows + 10);
    int before = glp_get_it_cnt(paths->problem);
    int failure = glp_simplex(paths->problem, &options);
    paths->scratch->work +=
        (uint64_t)rows * (START_WORK + (uint64_t)ITERATION_WORK * (glp_get_it_cnt(paths->problem) - before));
    /* A lower bound above an upper one is reported as a fault of the call. */
    return failure == GLP_EBOUND ? GLP_NOFEAS : failure ? GLP_UNDEF : glp_get_status(paths->problem);
}

enum solution trajectory_lp_solve(struct trajectory_lp *paths, int last, struct waypoint *waypoints)
{
    int status = simplex_run(paths, GLP_DUALP);
    if (status != GLP_OPT && status != GLP_NOFEAS) {
        glp_std_basis(paths->problem);
        status = simplex_run(paths, GLP_PRIMAL);
    }
    if (status != GLP_OPT)
        return status == GLP_NOFEAS ? SOLUTION_NONE : SOLUTION_FAILED;
    for (int tick = 0; tick <= last; tick++) {
        for (int a = 0; a < paths->map->dim; a++)
            waypoints[tick].point[a] = glp_get_col_prim(paths->problem, state_column(paths, tick, a));
        for (int k = 0; k < paths->map->generator_count && tick < last; k++)
            waypoints[tick].amounts[k] = clamp(glp_get_col_prim(paths->problem, push_column(paths, tick, k)), -1, 1);
    }
    return SOLUTION_FOUND;
}
