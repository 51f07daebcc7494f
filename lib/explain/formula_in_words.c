/*
 * The window of a nested operator counts from the tick that the operator around it picks, so the sentence gives such
 * ticks names: T, T2, T3 and so on. `G[0,9] F[0,2] p` reads, without the durations, "at every tick T from 0 to 9, at
 * some tick from T to T+2, p".
 */
#include "lib/explain/formula_in_words.h"

#include <stdio.h>

#include "lib/region/edge_rules.h"
#include "lib/text/duration.h"
#include "lib/text/expr_printer.h"

/* Passed by value, so that each level of the recursion has its own `origin`. */
struct sentence_writer {
    struct buffer *words;
    const struct model_spec *model;
    int origin; /* the tick that windows count from: 0 is the start of the run, 1 is T, 2 is T2, and so on */
};

struct tick_text {
    char text[32];
};

/* Names the tick that is `offset` after `origin`, as in "5", "T", "T-1" or "T2+5". */
static struct tick_text tick_format(int origin, int offset)
{
    struct tick_text tick;
    int length = origin == 0   ? 0
                 : origin == 1 ? snprintf(tick.text, sizeof tick.text, "T")
                               : snprintf(tick.text, sizeof tick.text, "T%d", origin);
    if (origin == 0 || offset != 0)
        snprintf(tick.text + length, sizeof tick.text - (size_t)length, origin ? "%+d" : "%d", offset);
    return tick;
}

static void formula_add(struct sentence_writer writer, const struct formula *formula);

/* Writes `pattern`, with each % standing for the next expression. */
static void quantities_add(struct sentence_writer writer, const char *pattern, const struct expr *const *quantities)
{
    for (; *pattern; pattern++) {
        if (*pattern == '%')
            expr_print(writer.words, *quantities++, writer.model);
        else
            buffer_add(writer.words, pattern, 1);
    }
}

/* Whether the formula reads as one phrase, which needs no parentheses. */
static bool formula_is_simple(const struct formula *formula)
{
    if (formula->region || !formula->left || formula_is_range(formula))
        return true;
    return formula->kind == FORMULA_NOT && formula->left->region;
}

/* Writes `before` and then the operand, in parentheses unless it is simple or `bare` is set. */
static void operand_add(struct sentence_writer writer, const char *before, const struct formula *operand, bool bare)
{
    bare |= formula_is_simple(operand);
    buffer_format(writer.words, "%s%s", before, bare ? "" : "(");
    formula_add(writer, operand);
    buffer_add_text(writer.words, bare ? "" : ")");
}

/*
 * Writes an operand of `and`, `or` or `->`. If only the other operand is temporal, this one gets "at tick ...", so that
 * the other's window does not seem to cover it.
 */
static void side_add(struct sentence_writer writer, const char *before, const struct formula *whole,
                     const struct formula *side)
{
    bool needs_tick = formula_has_time(whole) && !formula_has_time(side);
    operand_add(writer, before, side, !needs_tick && side->kind == whole->kind && side->kind != FORMULA_IMPLIES);
    if (needs_tick)
        buffer_format(writer.words, " at tick %s", tick_format(writer.origin, 0).text);
}

static const char *window_quantifier(const struct formula *formula)
{
    enum formula_kind kind = formula->kind;
    return kind == FORMULA_ALWAYS || kind == FORMULA_RELEASE || kind == FORMULA_HISTORICALLY ? "every" : "some";
}

/* Like window_add(), for an operator that looks back. */
static void past_window_add(struct sentence_writer writer, const char *name, const struct formula *formula)
{
    double step_ns = (double)writer.model->step_ns;
    if (formula->from == formula->to && formula->kind != FORMULA_HISTORICALLY) {
        buffer_format(writer.words, "at tick %s%s%s (%s earlier, and not before the start)", name, *name ? " = " : "",
                      tick_format(writer.origin, -formula->from).text, duration_format(formula->from * step_ns).text);
        return;
    }
    buffer_format(writer.words, "at %s tick%s%s of the run ", window_quantifier(formula), *name ? " " : "", name);
    if (formula->to == WINDOW_OPEN_END)
        buffer_format(writer.words, "up to %s", tick_format(writer.origin, -formula->from).text);
    else
        buffer_format(writer.words, "from %s to %s (%s to %s earlier)", tick_format(writer.origin, -formula->to).text,
                      tick_format(writer.origin, -formula->from).text, duration_format(formula->to * step_ns).text,
                      duration_format(formula->from * step_ns).text);
}

/* Writes "at every tick ..." or "at some tick ...". `name` is what inner windows call that tick, or else empty. */
static void window_add(struct sentence_writer writer, const char *name, const struct formula *formula)
{
    double step_ns = (double)writer.model->step_ns;
    const char *later = writer.origin ? " later" : "", *space = *name ? " " : "";
    struct duration_text from = duration_format(formula->from * step_ns);
    struct tick_text first = tick_format(writer.origin, formula->from);
    if (formula->to == WINDOW_OPEN_END)
        buffer_format(writer.words, "at %s tick%s%s from %s on", window_quantifier(formula), space, name,
                      writer.origin || formula->from ? first.text : "the start");
    else if (formula->from == formula->to)
        buffer_format(writer.words, "at tick %s%s%s (%s%s)", name, *name ? " = " : "", first.text, from.text, later);
    else
        buffer_format(writer.words, "at %s tick%s%s from %s to %s (%s to %s%s)", window_quantifier(formula), space,
                      name, first.text, tick_format(writer.origin, formula->to).text, from.text,
                      duration_format(formula->to * step_ns).text, later);
}

/* Writes the left operand of an until, a release or a since. `goal` names the tick of the right operand. */
static void left_operand_add(struct sentence_writer writer, const char *goal, const struct formula *formula)
{
    enum formula_kind kind = formula->kind;
    struct tick_text start = tick_format(writer.origin, kind == FORMULA_UNTIL ? formula->from : 0);
    writer.origin += 2; /* the next name, origin + 1, belongs to the goal's tick */
    bool has_name = formula_has_time(formula->left);
    buffer_add_text(writer.words, kind == FORMULA_RELEASE ? "; unless at some tick "
                                  : has_name              ? "; and at every tick "
                                                          : "; and ");
    if (has_name)
        buffer_format(writer.words, "%s ", tick_format(writer.origin, 0).text);
    if (kind == FORMULA_SINCE)
        buffer_format(writer.words, "after %s up to and including tick %s", goal, start.text);
    else
        buffer_format(writer.words, "from %s%s up to %s %s", has_name ? "" : "tick ", start.text,
                      kind == FORMULA_UNTIL ? "and including" : "but not including", goal);
    operand_add(writer, ", ", formula->left, false);
}

static void temporal_add(struct sentence_writer writer, const struct formula *formula)
{
    struct sentence_writer inner = writer;
    inner.origin++;
    struct tick_text name = {""};
    if (formula_has_time(formula->left) || formula_has_time(formula->right))
        name = tick_format(inner.origin, 0);
    (formula_looks_back(formula) ? past_window_add : window_add)(writer, name.text, formula);
    operand_add(inner, ", ", formula->right ? formula->right : formula->left, !formula->right);
    if (formula->right)
        left_operand_add(writer, name.text[0] ? name.text : "that tick", formula);
}

static void range_add(struct sentence_writer writer, const struct formula *range)
{
    const struct formula *low = range->left, *high = range->right;
    static const char *const patterns[2][2] = {{"% is between % and %", "% is at least % and below %"},
                                               {"% is above % and at most %", "% is above % and below %"}};
    const char *pattern = patterns[comparison_is_strict(writer.model, low)][comparison_is_strict(writer.model, high)];
    quantities_add(writer, formula_is_equality(range) ? "% is %" : pattern,
                   (const struct expr *[]){low->greater, low->lesser, high->greater});
}

static void predicate_add(struct sentence_writer writer, const struct formula *formula)
{
    if (formula->kind == FORMULA_AND)
        range_add(writer, formula);
    else if (formula->kind != FORMULA_AT_MOST)
        buffer_add_text(writer.words, "any state will do");
    else if (formula->is_flag)
        quantities_add(writer, "% is true", &formula->greater);
    else if (formula->lesser->kind == EXPR_NUMBER)
        quantities_add(writer, comparison_is_strict(writer.model, formula) ? "% is above %" : "% is at least %",
                       (const struct expr *[]){formula->greater, formula->lesser});
    else
        quantities_add(writer, comparison_is_strict(writer.model, formula) ? "% is below %" : "% is at most %",
                       (const struct expr *[]){formula->lesser, formula->greater});
}

static void region_add(struct sentence_writer writer, const char *side, const struct formula *region)
{
    const char *times = region_clock_name(writer.model, region);
    buffer_format(writer.words, "the vehicle is %s %s", side, region->region);
    if (times)
        buffer_format(writer.words, " (which holds only %s)", times);
}

static void formula_add(struct sentence_writer writer, const struct formula *formula)
{
    if (formula->region) {
        region_add(writer, "in", formula);
    } else if (!formula->left || formula_is_range(formula)) {
        predicate_add(writer, formula);
    } else if (formula->kind == FORMULA_NOT && formula->left->region) {
        region_add(writer, "outside", formula->left);
    } else if (formula->kind == FORMULA_NOT) {
        operand_add(writer, "it is not true that ", formula->left, false);
    } else if (formula->kind == FORMULA_IMPLIES) {
        side_add(writer, "if ", formula, formula->left);
        side_add(writer, ", then ", formula, formula->right);
    } else if (formula->kind == FORMULA_AND || formula->kind == FORMULA_OR) {
        side_add(writer, "", formula, formula->left);
        side_add(writer, formula->kind == FORMULA_AND ? " and " : " or ", formula, formula->right);
    } else {
        temporal_add(writer, formula);
    }
}

void formula_describe(struct buffer *words, const struct formula *formula, const struct model_spec *model)
{
    if (!formula_has_time(formula))
        buffer_add_text(words, "at tick 0 only, ");
    formula_add((struct sentence_writer){words, model, 0}, formula);
}
