/*
 * Every role only widens the fitted bounds, so a wrong guess costs polls or delays an alarm, and never raises one.
 * Equations alone cannot tell up from east, so horizontal axes are also told by their configured ranges.
 */
#include "lib/fit/variable_roles.h"

#include <strings.h>

static const uint32_t STATES = (1U << MAX_STATES) - 1;
static const double SAME = 1e-9;           /* the difference up to which two coefficients are equal */
static const double SIMILAR_SPEEDS = 1.25; /* the largest ratio between the top speeds of two horizontal axes */

/* A position, its speed, its acceleration and so on, each with its coefficient in the equation of the one before. */
struct axis {
    int count; /* 0 if this is no axis along which the vehicle moves alike both ways */
    int variable[MAX_STATES + 1];
    double gain[MAX_STATES + 1];
};

/* The variables that occur other than as an angle. */
static uint32_t expr_factors(const struct expr *expr)
{
    if (!expr || expr->kind == EXPR_SIN || expr->kind == EXPR_COS || expr->kind == EXPR_TAN)
        return 0;
    return expr->left ? expr_factors(expr->left) | expr_factors(expr->right) : expr_variables(expr);
}

/* Over the box [-1, 1], a form's centre and slopes are the coefficients of the equation's affine terms. */
static struct taylor_form equation_coefficients(const struct model_spec *spec, int state)
{
    struct interval box[MAX_VARIABLES];
    for (int v = 0; v < MAX_VARIABLES; v++)
        box[v] = (struct interval){-1, 1};
    return form_evaluate(spec->dynamics[state], box);
}

/* The variables that a state adds up. There are none if its change depends on itself, as a leaking tank's does. */
static uint32_t state_rates(const struct model_spec *spec, int state)
{
    const struct expr *equation = spec->dynamics[state];
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(spec, box);
    double own = form_evaluate(equation, box).slope[state] / ((box[state].high - box[state].low) / 2);
    if ((expr_curved_variables(equation) >> state & 1) || fabs(own - (spec->continuous ? 0 : 1)) > SAME)
        return 0;
    return expr_factors(equation) & ~(1U << state);
}

/*
 * Of two states that add each other up, as on a spring or in orbit, the rate is the one that an input drives. A state
 * that only adds to a steady drain, as height may to a battery's, is no rate.
 */
static bool state_is_rate(const struct model_spec *spec, int state)
{
    uint32_t own = expr_variables(spec->dynamics[state]);
    for (int i = 0; i < spec->state_count; i++) {
        bool is_nearer_input = (own & ~STATES) && !(expr_variables(spec->dynamics[i]) & ~STATES);
        struct taylor_form form = equation_coefficients(spec, i);
        bool is_drain = form.centre < -SAME && form.slope[state] < 0;
        if ((state_rates(spec, i) >> state & 1) && !is_drain && (!(own >> i & 1) || is_nearer_input))
            return true;
    }
    return false;
}

bool state_keeps_range(const struct model_spec *spec, int state)
{
    return spec->wraps[state] || !state_is_rate(spec, state);
}

/* Follows the linear terms from a position towards an input. A constant term, such as gravity, rules the axis out. */
static struct axis axis_follow(const struct model_spec *spec, const struct interval *box, uint32_t kept, int position)
{
    struct axis axis = {1, {position}, {0}};
    uint32_t seen = kept;
    for (int last = position; last < MAX_STATES;) {
        const struct expr *equation = spec->dynamics[last];
        struct taylor_form form = equation_coefficients(spec, last);
        if (fabs(form.centre) > SAME)
            return (struct axis){0};
        uint32_t terms = expr_variables(equation) & ~expr_curved_variables(equation) & ~seen;
        if (!terms)
            break;
        last = __builtin_ctz(terms);
        if (box[last].low >= 0 || box[last].high <= 0)
            break;
        seen |= 1U << last;
        axis.gain[axis.count] = fabs(form.slope[last]);
        axis.variable[axis.count++] = last;
    }
    return axis.count > 1 && box[axis.variable[1]].low == -box[axis.variable[1]].high ? axis : (struct axis){0};
}

/* Whether `word` is the whole name, or a part of it between underscores. */
static bool name_has_word(const char *name, const char *word)
{
    for (const char *at = name; *at; at += *at == '_') {
        size_t length = strcspn(at, "_");
        if (length == strlen(word) && strncasecmp(at, word, length) == 0)
            return true;
        at += length;
    }
    return false;
}

static bool name_is_vertical(const char *name)
{
    static const char *const words[] = {"z", "pz", "h", "alt", "altitude", "height", "up", "down", "depth"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (name_has_word(name, words[i]))
            return true;
    return false;
}

/* 0 if two axes cannot be the horizontal ones, and otherwise the higher, the more their configured ranges agree. */
static int axes_likeness(const struct axis *a, const struct axis *b, const struct interval *box)
{
    if (a->count == 0 || a->count != b->count)
        return 0;
    for (int k = 1; k < a->count; k++)
        if (a->variable[k] == b->variable[k] || !(fabs(a->gain[k] - b->gain[k]) <= SAME))
            return 0;
    double first = box[a->variable[1]].high, second = box[b->variable[1]].high;
    if (greater(first, second) > SIMILAR_SPEEDS * lesser(first, second))
        return 0;
    struct interval here = box[a->variable[0]], there = box[b->variable[0]];
    return 1 + 2 * (first == second) + (here.high - here.low == there.high - there.low);
}

/* The one axis that is most like axis `own`, or -1 if there is none or a tie. */
static int axis_partner(const struct axis *axes, int own, const struct interval *box)
{
    int partner = -1, best = 0;
    for (int i = 0; i < MAX_STATES; i++) {
        int likeness = i == own ? 0 : axes_likeness(&axes[own], &axes[i], box);
        if (likeness >= best)
            partner = likeness > best ? i : -1;
        best = likeness > best ? likeness : best;
    }
    return partner;
}

static void horizontals_find(const struct model_spec *spec, struct variable_roles *roles)
{
    struct interval box[MAX_VARIABLES];
    dynamics_bounds(spec, box);
    struct axis axes[MAX_STATES] = {0}, turns[MAX_STATES] = {0};
    for (int i = 0; i < spec->state_count; i++)
        if ((roles->kept >> i & 1) && state_rates(spec, i) &&
            (spec->wraps[i] || !name_is_vertical(spec->states[i].name)))
            (spec->wraps[i] ? turns : axes)[i] = axis_follow(spec, box, roles->kept, i);
    for (int i = 0; i < spec->state_count; i++) {
        const char *name = spec->states[i].name;
        const struct axis *axis = spec->wraps[i] ? &turns[i] : &axes[i];
        int partner = axis_partner(axes, i, box);
        bool is_paired = partner >= 0 && axis_partner(axes, partner, box) == i;
        if (!is_paired && !spec->wraps[i] && !name_has_word(name, "x") && !name_has_word(name, "east") &&
            !name_has_word(name, "north"))
            continue;
        for (int k = 0; k < axis->count; k++) {
            roles->mirrored |= (uint32_t)(k > 0) << axis->variable[k];
            if (is_paired)
                roles->twin[axis->variable[k]] = axes[partner].variable[k];
        }
    }
}

struct variable_roles variable_roles_find(const struct model_spec *spec)
{
    struct variable_roles roles = {0};
    for (int v = 0; v < MAX_VARIABLES; v++)
        roles.twin[v] = v;
    for (int i = 0; i < spec->state_count; i++) {
        if (!state_keeps_range(spec, i))
            continue;
        roles.kept |= 1U << i;
        roles.speeds |= state_rates(spec, i);
    }
    roles.speeds &= ~roles.kept;
    horizontals_find(spec, &roles);
    return roles;
}

uint32_t hidden_variables_find(const struct model_spec *spec, uint32_t reported)
{
    uint32_t observable = reported;
    for (int round = 0; round < spec->state_count; round++)
        for (int i = 0; i < spec->state_count; i++)
            observable |= observable >> i & 1 ? expr_variables(spec->dynamics[i]) : 0;
    return ~observable;
}
