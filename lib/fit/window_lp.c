/*
 * The linear program of one window. It has a column for each quantity at each tick, which is the change from the
 * window's present value, in the quantity's unit. Equality rows make each step obey its tangent.
 *
 * The program is first tried with the bounds so far as limits on the columns, and no objective. If that is infeasible,
 * the ends of the bounds become columns too, which can only move outwards. The objective is then the sum of the half
 * ranges of the states and inputs, plus DISTURBANCE_COST times the disturbances.
 */
#include <glpk.h>

#include "lib/base/glpk_wrapper.h"
#include "lib/fit/fit_internal.h"

/* A unit of disturbance costs as much as this many units of a state's or an input's half range. */
static const double DISTURBANCE_COST = 10;

enum {
    MAX_PIVOTS = 100000
};

struct window_lp {
    glp_prob *lp;
    const struct problem *problem;
    struct window *window;
    /* GLPK's numbers for each value's column, and for the rows that keep it within each end. 0 means none. */
    int column[WINDOW_TICKS][MAX_QUANTITIES];
    int end_row[WINDOW_TICKS][MAX_QUANTITIES][2];
};

/* A sparse row. GLPK counts from 1, so entry 0 of the arrays is unused. */
struct row {
    int count, column[MAX_VARIABLES + 3];
    double factor[MAX_VARIABLES + 3];
};

bool bounds_stretch(struct bounds *bounds, const struct problem *problem, int quantity, enum end end, double value,
                    struct trace_tick moment)
{
    struct interval *range = &bounds->of[quantity];
    if (end_sign(end) * (value - interval_end(*range, end)) <= NEGLIGIBLE * problem->unit[quantity] ||
        problem_exempts(problem, quantity, end, moment))
        return false;
    bool symmetric = quantity >= FIRST_DISTURBANCE;
    if (symmetric)
        *range = (struct interval){-fabs(value), fabs(value)};
    else
        *(end == END_HIGH ? &range->high : &range->low) = value;
    bounds->driver[quantity][symmetric ? END_HIGH : end] = moment;
    return true;
}

static struct trace_tick window_moment(const struct window *window, int k)
{
    return (struct trace_tick){window->start.trace, window->start.tick + k};
}

static int range_kind(double low, double high)
{
    if (isinf(low))
        return isinf(high) ? GLP_FR : GLP_UP;
    if (isinf(high))
        return GLP_LO;
    return low < high ? GLP_DB : GLP_FX;
}

static int column_add(glp_prob *lp, double low, double high, double cost)
{
    int column = glp_add_cols(lp, 1);
    glp_set_col_bnds(lp, column, range_kind(low, high), low, high);
    glp_set_obj_coef(lp, column, cost);
    return column;
}

static void row_put(struct row *row, int column, double factor)
{
    if (column == 0 || factor == 0)
        return;
    row->column[++row->count] = column;
    row->factor[row->count] = factor;
}

static int row_add(glp_prob *lp, const struct row *row, double low, double high)
{
    int index = glp_add_rows(lp, 1);
    glp_set_mat_row(lp, index, row->count, row->column, row->factor);
    glp_set_row_bnds(lp, index, range_kind(low, high), low, high);
    return index;
}

/*
 * Adds the column of one quantity at tick k. It is limited by the sample, by the trust region, and by `bounds` unless
 * that is NULL. Returns false if those leave it no room.
 */
static bool value_add(struct window_lp *program, int k, int quantity, const struct bounds *bounds)
{
    const struct problem *problem = program->problem;
    const struct window *window = program->window;
    double value = window->ticks[k].value[quantity], unit = problem->unit[quantity];
    struct interval range = window->ticks[k].allowed[quantity];
    if (bounds && !problem_exempts(problem, quantity, END_LOW, window_moment(window, k)))
        range.low = greater(range.low, bounds->of[quantity].low);
    if (bounds && !problem_exempts(problem, quantity, END_HIGH, window_moment(window, k)))
        range.high = lesser(range.high, bounds->of[quantity].high);
    double trust = quantity < MAX_VARIABLES && (problem->curved >> quantity & 1) ? window->trust : INFINITY;
    double low = greater(-trust, (range.low - value) / unit), high = lesser(trust, (range.high - value) / unit);
    if (low > high + NEGLIGIBLE || low == INFINITY || high == -INFINITY)
        return false;
    program->column[k][quantity] = column_add(program->lp, low, high, 0);
    return true;
}

/* Adds the row for next state = tangent(state, input) + disturbance, from tick k to k + 1. */
static void step_add(struct window_lp *program, int k, int state)
{
    const double *unit = program->problem->unit;
    const struct window_tick *now = &program->window->ticks[k];
    struct row row = {0};
    for (int v = 0; v < MAX_VARIABLES; v++)
        row_put(&row, program->column[k][v], now->tangent.slope[state][v] * unit[v] / unit[state]);
    row_put(&row, program->column[k][FIRST_DISTURBANCE + state], 1);
    row_put(&row, program->column[k + 1][state], -1);
    double gap = (now[1].value[state] - now->tangent.next[state] - now->value[FIRST_DISTURBANCE + state]) / unit[state];
    row_add(program->lp, &row, gap, gap);
}

static bool history_add(struct window_lp *program, const struct bounds *bounds)
{
    const struct model_spec *spec = program->problem->spec;
    int count = program->window->count;
    for (int k = 0; k < count; k++)
        for (int q = 0; q < (k + 1 < count ? MAX_QUANTITIES : MAX_STATES); q++)
            if (quantity_exists(spec, q) && !value_add(program, k, q, bounds))
                return false;
    for (int k = 0; k + 1 < count; k++)
        for (int i = 0; i < spec->state_count; i++)
            step_add(program, k, i);
    return true;
}

/*
 * Adds a column for each end of a quantity's bounds, and rows that keep its values between them. Such a column is the
 * end's distance outwards from `origin`, and is at least what `range` already has. The two ends of a disturbance share
 * one column.
 */
static void ends_add(struct window_lp *program, int quantity, struct interval range)
{
    bool symmetric = quantity >= FIRST_DISTURBANCE;
    double unit = program->problem->unit[quantity];
    double origin = symmetric ? 0 : program->window->ticks[0].value[quantity];
    int low = column_add(program->lp, (origin - range.low) / unit, INFINITY, symmetric ? DISTURBANCE_COST : 0.5);
    int high = symmetric ? low : column_add(program->lp, (range.high - origin) / unit, INFINITY, 0.5);
    /* The width must not be negative. This keeps the program bounded even if an end is exempt at every tick. */
    if (!symmetric)
        row_add(program->lp, &(struct row){2, {0, low, high}, {0, 1, 1}}, 0, INFINITY);
    for (int k = 0; k < program->window->count && program->column[k][quantity]; k++) {
        double offset = (program->window->ticks[k].value[quantity] - origin) / unit;
        for (enum end end = END_LOW; end <= END_HIGH; end++) {
            if (problem_exempts(program->problem, quantity, end, window_moment(program->window, k)))
                continue;
            struct row row = {
                2, {0, end == END_HIGH ? high : low, program->column[k][quantity]}, {0, 1, -end_sign(end)}};
            program->end_row[k][quantity][end] = row_add(program->lp, &row, end_sign(end) * offset, INFINITY);
        }
    }
}

/* Solves the program, and adds the changes to the window's values. Returns false unless it found an optimum. */
static bool program_solve(struct window_lp *program)
{
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.meth = GLP_DUALP;
    settings.tol_bnd = NEGLIGIBLE;
    settings.it_lim = MAX_PIVOTS;
    if (glp_simplex(program->lp, &settings) != 0 || glp_get_status(program->lp) != GLP_OPT)
        return false;
    for (int k = 0; k < program->window->count; k++)
        for (int q = 0; q < MAX_QUANTITIES; q++)
            if (program->column[k][q])
                program->window->ticks[k].value[q] +=
                    program->problem->unit[q] * glp_get_col_prim(program->lp, program->column[k][q]);
    return true;
}

/*
 * Widens a quantity's bounds to hold the solution. Many ticks may touch an end that moved. Its driver is the tick whose
 * row has the largest dual value, since the objective is most sensitive to that one.
 */
static void ends_read(const struct window_lp *program, int quantity, struct bounds *bounds)
{
    double weight[2] = {0, 0};
    struct trace_tick binding[2] = {0};
    bool symmetric = quantity >= FIRST_DISTURBANCE;
    struct interval old = bounds->of[quantity];
    for (int k = 0; k < program->window->count; k++) {
        for (enum end end = END_LOW; end <= END_HIGH; end++) {
            int row = program->end_row[k][quantity][end];
            if (!row)
                continue;
            struct trace_tick moment = window_moment(program->window, k);
            bounds_stretch(bounds, program->problem, quantity, end, program->window->ticks[k].value[quantity], moment);
            enum end side = symmetric ? END_HIGH : end;
            double multiplier = fabs(glp_get_row_dual(program->lp, row));
            binding[side] = multiplier > weight[side] ? moment : binding[side];
            weight[side] = greater(weight[side], multiplier);
        }
    }
    for (enum end end = END_LOW; end <= END_HIGH; end++)
        if (weight[end] > 0 && interval_end(old, end) != interval_end(bounds->of[quantity], end))
            bounds->driver[quantity][end] = binding[end];
}

static bool window_try(struct window *window, const struct problem *problem, struct bounds *bounds, bool may_widen)
{
    struct window_lp program = {.lp = glp_create_prob(), .problem = problem, .window = window};
    bool ok = history_add(&program, may_widen ? NULL : bounds);
    for (int q = 0; ok && may_widen && q < MAX_QUANTITIES; q++)
        if (program.column[0][q])
            ends_add(&program, q, bounds->of[q]);
    ok = ok && program_solve(&program);
    for (int q = 0; ok && may_widen && q < MAX_QUANTITIES; q++)
        ends_read(&program, q, bounds);
    glp_delete_prob(program.lp);
    return ok;
}

struct attempt {
    struct window *window;
    const struct problem *problem;
    struct bounds *bounds;
    bool solved;
};

static void attempt_run(void *context)
{
    struct attempt *attempt = context;
    /* Most windows fit the bounds so far, and the program that shows it is far smaller. */
    attempt->solved = window_try(attempt->window, attempt->problem, attempt->bounds, false) ||
                      window_try(attempt->window, attempt->problem, attempt->bounds, true);
}

bool window_solve(struct window *window, const struct problem *problem, struct bounds *bounds, struct error *cause)
{
    struct attempt attempt = {window, problem, bounds, false};
    return glpk_run(attempt_run, &attempt, cause) && attempt.solved;
}
