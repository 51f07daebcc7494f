/*
 * The program has no objective, since any feasible trajectory will do. Its rows tie each tick's state to the next, and
 * the map's error is a free variable within its bounds, so the program holds every trajectory of the real model.
 *
 * Requirements only narrow the bounds of rows and columns. That makes them cheap to undo, and lets the dual simplex
 * method restart from the last basis.
 */
#include "lib/monitor/referee/trajectory_lp.h"

#include <glpk.h>

#include "lib/geometry/polytope.h"

enum {
    /* The cost of GLPK for each row, in the scratch's units of work: to start a solve, and for one iteration. */
    START_WORK = 2500,
    ITERATION_WORK = 120,
    ITERATIONS_PER_ROW = 20, /* the limit on one solve */
};

/* The bounds of a row (index > 0) or of a column (the negated index). */
struct bound_change {
    int index;
    double low, high;
};

/*
 * GLPK counts from 1. Each tick has columns for its state, its generators' amounts, and the map's error on each axis.
 */
static int state_column(const struct trajectory_lp *program, int tick, int axis)
{
    return 1 + tick * (2 * program->map->dim + program->map->generator_count) + axis;
}

static int generator_column(const struct trajectory_lp *program, int tick, int generator)
{
    return state_column(program, tick, program->map->dim + generator);
}

static void bounds_set(struct trajectory_lp *program, struct bound_change change)
{
    /* GLPK reports a missing bound as DBL_MAX or its negative, and callers pass infinity. */
    bool has_low = change.low > -1e30;
    bool has_high = change.high < 1e30;
    int type = !has_low                    ? (has_high ? GLP_UP : GLP_FR)
               : !has_high                 ? GLP_LO
               : change.low == change.high ? GLP_FX
                                           : GLP_DB;
    if (change.index > 0)
        glp_set_row_bnds(program->problem, change.index, type, change.low, change.high);
    else
        glp_set_col_bnds(program->problem, -change.index, type, change.low, change.high);
}

/* Intersects the bounds with [low, high], and saves the old ones on the undo stack. */
static void bounds_narrow(struct trajectory_lp *program, int index, double low, double high)
{
    glp_prob *problem = program->problem;
    struct bound_change was = {index, index > 0 ? glp_get_row_lb(problem, index) : glp_get_col_lb(problem, -index),
                               index > 0 ? glp_get_row_ub(problem, index) : glp_get_col_ub(problem, -index)};
    if (low <= was.low && high >= was.high)
        return;
    SCRATCH_PUSH(program->scratch, struct bound_change, program->changes, program->change_count, was);
    bounds_set(program, (struct bound_change){index, greater(low, was.low), lesser(high, was.high)});
}

/* The non-zero entries of a row, from index 1 as GLPK expects. */
struct lp_row_entries {
    int count, columns[2 + 2 * MAX_DIM + MAX_GENERATORS];
    double values[2 + 2 * MAX_DIM + MAX_GENERATORS];
};

static void entries_add(struct lp_row_entries *entries, int column, double value)
{
    if (value == 0)
        return;
    entries->columns[++entries->count] = column;
    entries->values[entries->count] = value;
}

/* Adds the rows a x + generators w + error - x' = -shift. Their right-hand sides are set by trajectory_lp_end_at(). */
static void dynamics_add(struct trajectory_lp *program, int tick)
{
    const struct affine_map *map = program->map;
    for (int a = 0; a < map->dim; a++) {
        struct lp_row_entries entries = {0};
        entries_add(&entries, state_column(program, tick + 1, a), -1);
        for (int b = 0; b < map->dim; b++)
            entries_add(&entries, state_column(program, tick, b), map->a.at[a][b]);
        for (int k = 0; k < map->generator_count; k++)
            entries_add(&entries, generator_column(program, tick, k), map->generator[k][a]);
        int error = generator_column(program, tick, map->generator_count + a);
        entries_add(&entries, error, map->error[a] > 0);
        bounds_set(program, (struct bound_change){-error, -map->error[a], map->error[a]});
        glp_set_mat_row(program->problem, 1 + tick * map->dim + a, entries.count, entries.columns, entries.values);
    }
    for (int k = 0; k < map->generator_count; k++)
        bounds_set(program, (struct bound_change){-generator_column(program, tick, k), -1, 1});
}

/* Keeps the tick's state on one side of a face, moved outwards by `slack`. A side of the box just bounds a column. */
static void face_bound(struct trajectory_lp *program, int tick, const struct shape *piece, int face, bool inside,
                       double slack)
{
    int dim = piece->dim;
    double row[MAX_DIM + 1] = {0};
    polytope_face(piece, face, row);
    double bound = row[dim] + slack;
    if (face >= piece->count) {
        int axis = (face - piece->count) / 2;
        bool is_upper = inside == (row[axis] > 0);
        bounds_narrow(program, -state_column(program, tick, axis), is_upper ? -INFINITY : bound * row[axis],
                      is_upper ? bound * row[axis] : INFINITY);
        return;
    }
    /* The key is the normal and the tick, so faces with the same normal share a row. */
    row[dim] = tick;
    int count = program->rows.count;
    int number = intern_add(&program->rows, row, sizeof row);
    if (number == count) {
        struct lp_row_entries entries = {0};
        for (int a = 0; a < dim; a++)
            entries_add(&entries, state_column(program, tick, a), row[a]);
        glp_set_mat_row(program->problem, glp_add_rows(program->problem, 1), entries.count, entries.columns,
                        entries.values);
    }
    bounds_narrow(program, program->first_face_row + number, inside ? -INFINITY : bound, inside ? bound : INFINITY);
}

void trajectory_lp_open(struct trajectory_lp *program, struct scratch *scratch, const struct affine_map *map,
                        const struct shape *start, int ticks)
{
    *program = (struct trajectory_lp){scratch, map, .ticks = ticks, .rows = {.memory = scratch},
                                      .first_face_row = 1 + ticks * map->dim};
    program->problem = glp_create_prob();
    glp_add_cols(program->problem, state_column(program, ticks, map->dim - 1));
    glp_add_rows(program->problem, ticks * map->dim);
    for (int tick = 0; tick <= ticks; tick++) {
        for (int a = 0; a < map->dim; a++)
            bounds_set(program, (struct bound_change){-state_column(program, tick, a), -1, 1});
        if (tick < ticks)
            dynamics_add(program, tick);
    }
    trajectory_lp_end_at(program, ticks);
    trajectory_lp_require(program, 0, start);
}

void trajectory_lp_close(struct trajectory_lp *program)
{
    if (program->problem)
        glp_delete_prob(program->problem);
    *program = (struct trajectory_lp){0};
}

void trajectory_lp_end_at(struct trajectory_lp *program, int tick)
{
    int dim = program->map->dim;
    for (int row = 0; row < program->ticks * dim; row++) {
        double value = -program->map->shift[row % dim];
        bounds_set(program, row / dim < tick ? (struct bound_change){1 + row, value, value}
                                             : (struct bound_change){1 + row, -INFINITY, INFINITY});
    }
}

void trajectory_lp_require(struct trajectory_lp *program, int tick, const struct shape *piece)
{
    for (int face = 0; face < polytope_face_count(piece); face++)
        face_bound(program, tick, piece, face, true, 0);
}

void trajectory_lp_exclude(struct trajectory_lp *program, int tick, const struct shape *piece, int face)
{
    face_bound(program, tick, piece, face, false, -SEAM_WIDTH);
}

void trajectory_lp_undo(struct trajectory_lp *program, int change_count)
{
    while (program->change_count > change_count)
        bounds_set(program, program->changes[--program->change_count]);
}

static int simplex_run(struct trajectory_lp *program, int method)
{
    int rows = glp_get_num_rows(program->problem);
    glp_smcp options;
    glp_init_smcp(&options);
    options.msg_lev = GLP_MSG_OFF;
    options.meth = method;
    options.it_lim = ITERATIONS_PER_ROW * (rows + 10);
    int before = glp_get_it_cnt(program->problem);
    int failure = glp_simplex(program->problem, &options);
    program->scratch->work +=
        (uint64_t)rows * (START_WORK + (uint64_t)ITERATION_WORK * (glp_get_it_cnt(program->problem) - before));
    /* GLPK reports a lower bound above an upper one as an error, but here it means that the program is infeasible. */
    return failure == GLP_EBOUND ? GLP_NOFEAS : failure ? GLP_UNDEF : glp_get_status(program->problem);
}

enum solution trajectory_lp_solve(struct trajectory_lp *program, int last, struct waypoint *waypoints)
{
    int status = simplex_run(program, GLP_DUALP);
    /* The warm start has failed, so the primal method tries again from the standard basis. */
    if (status != GLP_OPT && status != GLP_NOFEAS) {
        glp_std_basis(program->problem);
        status = simplex_run(program, GLP_PRIMAL);
    }
    if (status != GLP_OPT)
        return status == GLP_NOFEAS ? SOLUTION_NONE : SOLUTION_FAILED;
    for (int tick = 0; tick <= last; tick++) {
        for (int a = 0; a < program->map->dim; a++)
            waypoints[tick].point[a] = glp_get_col_prim(program->problem, state_column(program, tick, a));
        for (int k = 0; k < program->map->generator_count && tick < last; k++)
            waypoints[tick].amounts[k] =
                clamp(glp_get_col_prim(program->problem, generator_column(program, tick, k)), -1, 1);
    }
    return SOLUTION_FOUND;
}
