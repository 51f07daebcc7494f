/*
 * Indicators act through big-M constraints. A large M lets GLPK's tolerance on integers pass for real slack, so every
 * column is bounded as tightly as interval arithmetic allows, and each M is worked out from those bounds.
 */
#include "tests/oracle/integer_program.h"

#include <math.h>
#include <stdlib.h>

/*
 * A negated half-space begins this far beyond the edge, as a share of the range. Otherwise the line along which two
 * obstacles adjoin, their seam, would be outside both and so open to the vehicle.
 */
static const double SEAM = 1e-5;

enum {
    MAX_TERMS = 2 * MAX_STATES + MAX_INPUTS + 2,
    MAX_NODES = 20000, /* of the search tree; unlike a time limit, it gives the same answer on any machine */
};

/* The columns of one tick. */
struct tick_columns {
    int reached; /* an indicator: the task needs this tick; once it is complete, the vehicle may do anything */
    int state[MAX_STATES];
    int perturbation[MAX_STATES]; /* predicates see state + perturbation; 0 unless the margin is negative */
};

/* A weighted sum of columns, indexed from 1 as GLPK wants. `least` and `most` follow from the columns' bounds. */
struct sum {
    int count, columns[MAX_TERMS + 1];
    double weights[MAX_TERMS + 1], least, most;
};

static int column_add(struct oracle_program *program, double low, double high)
{
    int column = glp_add_cols(program->problem, 1);
    glp_set_col_bnds(program->problem, column, low < high ? GLP_DB : GLP_FX, low, high);
    return column;
}

static void sum_add(const struct oracle_program *program, struct sum *sum, int column, double weight)
{
    if (fabs(weight) < 1e-13)
        return;
    double low = weight * glp_get_col_lb(program->problem, column);
    double high = weight * glp_get_col_ub(program->problem, column);
    sum->least += fmin(low, high);
    sum->most += fmax(low, high);
    sum->columns[++sum->count] = column;
    sum->weights[sum->count] = weight;
}

/*
 * Requires sign * sum <= limit under the indicator. The row is sign * sum + M * indicator <= most, with M = most -
 * limit, so an indicator of 0 leaves a bound that always holds. No row is needed if the sum's range settles the matter.
 */
static void sum_limit(struct oracle_program *program, struct sum sum, int sign, double limit, int indicator)
{
    double least = sign > 0 ? sum.least : -sum.most, most = sign > 0 ? sum.most : -sum.least;
    if (most <= limit + 1e-11)
        return;
    if (least > limit + 1e-11) {
        program_forbid(program, indicator);
        return;
    }
    for (int i = 1; i <= sum.count; i++)
        sum.weights[i] *= sign;
    sum_add(program, &sum, indicator, most - limit);
    int row = glp_add_rows(program->problem, 1);
    glp_set_mat_row(program->problem, row, sum.count, sum.columns, sum.weights);
    glp_set_row_bnds(program->problem, row, GLP_UP, 0, most);
}

static void indicator_implies(struct oracle_program *program, int indicator, int consequence)
{
    struct sum sum = {0};
    if (indicator == consequence || consequence == program->always)
        return;
    sum_add(program, &sum, indicator, 1);
    sum_add(program, &sum, consequence, -1);
    int row = glp_add_rows(program->problem, 1);
    glp_set_mat_row(program->problem, row, sum.count, sum.columns, sum.weights);
    glp_set_row_bnds(program->problem, row, GLP_UP, 0, 0);
}

void program_forbid(struct oracle_program *program, int indicator)
{
    int row = glp_add_rows(program->problem, 1);
    glp_set_mat_row(program->problem, row, 1, (int[]){0, indicator}, (double[]){0, 1});
    glp_set_row_bnds(program->problem, row, GLP_UP, 0, 0);
}

static double range_of(const struct oracle_program *program, int variable)
{
    return program->model->spec->states[variable].high - program->model->spec->states[variable].low;
}

/*
 * Adds the column of state `i` for the tick after `now`, and ties it to the model if that tick is reached. The column
 * is bounded by what the model can reach, which keeps each M small.
 */
static void variable_advance(struct oracle_program *program, struct tick_columns *now, const int *inputs, int i)
{
    const struct affine_model *model = program->model;
    const struct model_spec *spec = model->spec;
    struct tick_columns *next = now + 1;
    struct sum sum = {0};
    for (int j = 0; j < spec->state_count; j++)
        sum_add(program, &sum, now->state[j], model->a[i][j]);
    for (int j = 0; j < spec->input_count; j++)
        sum_add(program, &sum, inputs[j], model->b[i][j]);
    if (spec->disturbance[i] > 0)
        sum_add(program, &sum, column_add(program, -spec->disturbance[i], spec->disturbance[i]), 1);

    double inset = program->margin * range_of(program, i);
    double low = fmax(sum.least + model->c[i], spec->states[i].low + inset);
    double high = fmin(sum.most + model->c[i], spec->states[i].high - inset);
    if (low > high)
        program_forbid(program, next->reached);
    next->state[i] = column_add(program, fmin(low, high), high);
    sum_add(program, &sum, next->state[i], -1);
    /* The model's equation is two inequalities, so that the indicator can switch it off. */
    sum_limit(program, sum, 1, -model->c[i], next->reached);
    sum_limit(program, sum, -1, model->c[i], next->reached);
}

static void tick_advance(struct oracle_program *program, struct tick_columns *now)
{
    const struct model_spec *spec = program->model->spec;
    int inputs[MAX_INPUTS] = {0};
    for (int j = 0; j < spec->input_count; j++)
        inputs[j] = column_add(program, spec->inputs[j].low, spec->inputs[j].high);
    now[1].reached = column_add(program, 0, 1);
    indicator_implies(program, now[1].reached, now->reached);
    for (int i = 0; i < spec->state_count; i++)
        variable_advance(program, now, inputs, i);
}

bool program_open(struct oracle_program *program, const struct affine_model *model, const struct state_vector *prefix,
                  int length, int horizon, double margin)
{
    *program = (struct oracle_program){.model = model, .margin = margin};
    program->ticks = calloc(horizon + 1, sizeof *program->ticks);
    if (!program->ticks)
        return false;
    program->problem = glp_create_prob();
    program->always = column_add(program, 1, 1);
    for (int tick = 0; tick <= horizon; tick++) {
        struct tick_columns *columns = &program->ticks[tick];
        if (tick < length)
            columns->reached = program->always;
        else
            tick_advance(program, columns - 1);
        for (int i = 0; i < model->spec->state_count; i++) {
            double perturbation = fmax(-margin, 0) * range_of(program, i);
            columns->perturbation[i] = column_add(program, -perturbation, perturbation);
            if (tick < length)
                columns->state[i] = column_add(program, prefix[tick].values[i], prefix[tick].values[i]);
        }
    }
    return true;
}

/* Requires the column `total` to equal the sum of `count` consecutive columns. */
static void columns_total(struct oracle_program *program, int total, int first, int count)
{
    int row = glp_add_rows(program->problem, 1);
    int *columns = calloc(count + 2, sizeof *columns);
    double *weights = calloc(count + 2, sizeof *weights);
    if (columns && weights) {
        for (int i = 0; i <= count; i++) {
            columns[i + 1] = i < count ? first + i : total;
            weights[i + 1] = i < count ? 1 : -1;
        }
        glp_set_mat_row(program->problem, row, count + 1, columns, weights);
        glp_set_row_bnds(program->problem, row, GLP_FX, 0, 0);
    } else {
        program->unsupported = true;
    }
    free(columns);
    free(weights);
}

int program_choose(struct oracle_program *program, int indicator, int count)
{
    int first = glp_get_num_cols(program->problem) + 1;
    for (int i = 0; i < count; i++)
        glp_set_col_kind(program->problem, column_add(program, 0, 1), GLP_BV);
    columns_total(program, indicator, first, count);
    return first;
}

int program_any(struct oracle_program *program, int first, int count)
{
    int any = column_add(program, 0, 1);
    columns_total(program, any, first, count);
    return any;
}

void program_require_tick(struct oracle_program *program, int indicator, int tick)
{
    indicator_implies(program, indicator, program->ticks[tick].reached);
}

void program_require_side(struct oracle_program *program, int indicator, int tick, const struct half_space *half,
                          bool negated)
{
    const struct tick_columns *columns = &program->ticks[tick];
    int count = program->model->spec->state_count, sign = negated ? -1 : 1;
    /* Dividing by the range of normal . x over all states makes the margin a share of that range. */
    double spread = 0;
    for (int i = 0; i < count; i++)
        spread += fabs(half->normal[i]) * range_of(program, i);
    if (spread == 0)
        spread = 1;
    struct sum sum = {0};
    for (int i = 0; i < count; i++) {
        sum_add(program, &sum, columns->state[i], half->normal[i] / spread);
        sum_add(program, &sum, columns->perturbation[i], half->normal[i] / spread);
    }
    sum_limit(program, sum, sign, sign * half->offset / spread - fmax(program->margin, negated ? SEAM : 0), indicator);
}

static void search_limit_nodes(glp_tree *tree, void *unused)
{
    int nodes = 0;
    (void)unused;
    glp_ios_tree_size(tree, NULL, NULL, &nodes);
    if (nodes > MAX_NODES)
        glp_ios_terminate(tree);
}

/*
 * GLPK's presolver stays off, because its tolerances are wider than the margins that the tests use. Without it,
 * glp_intopt() needs the linear relaxation to be solved first.
 */
static enum oracle_answer problem_solve(glp_prob *problem)
{
    glp_smcp relaxation;
    glp_init_smcp(&relaxation);
    relaxation.msg_lev = GLP_MSG_OFF;
    relaxation.it_lim = 100000;
    if (glp_simplex(problem, &relaxation) != 0)
        return ORACLE_UNKNOWN;
    if (glp_get_status(problem) == GLP_NOFEAS)
        return ORACLE_NO;

    glp_iocp search;
    glp_init_iocp(&search);
    search.msg_lev = GLP_MSG_OFF;
    search.tol_int = 1e-8;
    search.br_tech = GLP_BR_MFV;
    search.bt_tech = GLP_BT_DFS;
    search.cb_func = search_limit_nodes;
    if (glp_intopt(problem, &search) != 0)
        return ORACLE_UNKNOWN;
    return glp_mip_status(problem) == GLP_NOFEAS ? ORACLE_NO : ORACLE_YES;
}

enum oracle_answer program_finish(struct oracle_program *program)
{
    enum oracle_answer answer = program->unsupported ? ORACLE_UNKNOWN : problem_solve(program->problem);
    glp_delete_prob(program->problem);
    free(program->ticks);
    return answer;
}
