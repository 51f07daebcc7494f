#include "lib/text/words.h"

#include "lib/text/duration.h"

struct writer {
    struct buffer *words;
    const struct model_spec *model;
    bool nested; /* inside a temporal operator, whose tick is "then" */
};

static void formula_add(struct writer writer, const struct formula *formula);

/* Writes `pattern`, with each % standing for the next expression. */
static void quantities_add(struct writer writer, const char *pattern, const struct expr *const *quantities)
{
    for (; *pattern; pattern++) {
        if (*pattern == '%')
            words_add_expr(writer.words, *quantities++, writer.model);
        else
            buffer_add(writer.words, pattern, 1);
    }
}

/* The two halves of a range share the expression between the bounds. */
static bool formula_is_range(const struct formula *formula)
{
    return formula->kind == FORMULA_AND && formula->left->kind == FORMULA_AT_MOST &&
           formula->right->kind == FORMULA_AT_MOST && formula->left->greater == formula->right->lesser;
}

static bool formula_is_simple(const struct formula *formula)
{
    if (formula->region || !formula->left || formula_is_range(formula))
        return true;
    return formula->kind == FORMULA_NOT && formula->left->region;
}

static void operand_add(struct writer writer, const char *before, const struct formula *operand, bool bare)
{
    bare |= formula_is_simple(operand);
    buffer_format(writer.words, "%s%s", before, bare ? "" : "(");
    formula_add(writer, operand);
    buffer_add_text(writer.words, bare ? "" : ")");
}

static void window_add(struct writer writer, const char *quantifier, const struct formula *formula)
{
    const char *origin = writer.nested ? " after that" : "";
    double step_ns = (double)writer.model->step_ns;
    struct duration_text from = duration_format(formula->from * step_ns);
    if (formula->to == WINDOW_OPEN_END)
        buffer_format(writer.words, "at every tick from %s on", writer.nested ? "then" : "the start");
    else if (formula->from == formula->to)
        buffer_format(writer.words, "at tick %d (%s)%s", formula->from, from.text, origin);
    else
        buffer_format(writer.words, "at %s tick from %d to %d (%s to %s)%s", quantifier, formula->from, formula->to,
                      from.text, duration_format(formula->to * step_ns).text, origin);
}

static void temporal_add(struct writer writer, const struct formula *formula)
{
    struct writer inner = writer;
    inner.nested = true;
    window_add(writer, formula->kind == FORMULA_ALWAYS ? "every" : "some", formula);
    if (!formula->right) {
        operand_add(inner, ", ", formula->left, true);
        return;
    }
    operand_add(inner, ", ", formula->right, false);
    bool textbook = formula->kind == FORMULA_TEXTBOOK_UNTIL;
    buffer_format(writer.words, "; and from %stick %d up to %s that tick", writer.nested ? "the same count's " : "",
                  textbook ? 0 : formula->from, textbook ? "but not including" : "and including");
    operand_add(inner, ", ", formula->left, false);
}

static void predicate_add(struct writer writer, const struct formula *formula)
{
    if (formula->kind == FORMULA_AND)
        quantities_add(writer, "% is between % and %",
                       (const struct expr *[]){formula->left->greater, formula->left->lesser, formula->right->greater});
    else if (formula->kind != FORMULA_AT_MOST)
        buffer_add_text(writer.words, "any state will do");
    else if (formula->lesser->kind == EXPR_NUMBER)
        quantities_add(writer, "% is at least %", (const struct expr *[]){formula->greater, formula->lesser});
    else
        quantities_add(writer, "% is at most %", (const struct expr *[]){formula->lesser, formula->greater});
}

static void formula_add(struct writer writer, const struct formula *formula)
{
    if (formula->region) {
        buffer_format(writer.words, "the vehicle is in %s", formula->region);
    } else if (!formula->left || formula_is_range(formula)) {
        predicate_add(writer, formula);
    } else if (formula->kind == FORMULA_NOT && formula->left->region) {
        buffer_format(writer.words, "the vehicle is outside %s", formula->left->region);
    } else if (formula->kind == FORMULA_NOT) {
        operand_add(writer, "it is not true that ", formula->left, false);
    } else if (formula->kind == FORMULA_IMPLIES) {
        operand_add(writer, "if ", formula->left, false);
        operand_add(writer, ", then ", formula->right, false);
    } else if (formula->kind == FORMULA_AND || formula->kind == FORMULA_OR) {
        operand_add(writer, "", formula->left, formula->left->kind == formula->kind);
        operand_add(writer, formula->kind == FORMULA_AND ? " and " : " or ", formula->right,
                    formula->right->kind == formula->kind);
    } else {
        temporal_add(writer, formula);
    }
}

static bool formula_is_temporal(const struct formula *formula)
{
    return formula && (formula->kind >= FORMULA_ALWAYS || formula_is_temporal(formula->left) ||
                       formula_is_temporal(formula->right));
}

void words_add_formula(struct buffer *words, const struct formula *formula, const struct model_spec *model)
{
    if (!formula_is_temporal(formula))
        buffer_add_text(words, "at tick 0 only, ");
    formula_add((struct writer){words, model, false}, formula);
}
