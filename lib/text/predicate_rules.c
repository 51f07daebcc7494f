/* The rules of the grammar for the simplest conditions: comparisons, and the names of regions. */
#include "lib/text/parser_internal.h"

static struct parse_node *comparison_new(struct parser *parser, const struct token *first,
                                         const struct parse_node *lesser, const struct parse_node *greater,
                                         bool is_strict)
{
    struct parse_node *node = node_new_formula(parser, first, FORMULA_AT_MOST, lesser, greater);
    if (node)
        node->formula.is_strict = is_strict;
    return node;
}

struct range_end {
    const struct parse_node *bound;
    bool is_strict;
};

/* Makes `low <= value and value <= high`. Both halves share the node of `value`, which is how a range is recognised. */
static struct parse_node *range_new(struct parser *parser, const struct token *first, struct range_end from,
                                    const struct parse_node *value, struct range_end to)
{
    const struct parse_node *low = from.bound, *high = to.bound;
    if (low->expr.kind == EXPR_NUMBER && high->expr.kind == EXPR_NUMBER && low->expr.number > high->expr.number) {
        error_at(parser->error, first->place, "the bounds are reversed: %.10g is above %.10g", low->expr.number,
                 high->expr.number);
        return NULL;
    }
    struct parse_node *above = comparison_new(parser, first, low, value, from.is_strict);
    struct parse_node *below = above ? comparison_new(parser, first, value, high, to.is_strict) : NULL;
    return below ? node_new_formula(parser, first, FORMULA_AND, above, below) : NULL;
}

static struct parse_node *range_read(struct parser *parser, const struct token *first, const struct parse_node *value)
{
    if (!parser_expect(parser, TOKEN_OPEN_SQUARE, "'[low, high]' after 'in'"))
        return NULL;
    struct parse_node *low = rule_quantity(parser);
    if (!low || (!parser_accept(parser, TOKEN_COLON) && !parser_expect(parser, TOKEN_COMMA, "','")))
        return NULL;
    struct parse_node *high = rule_quantity(parser);
    if (!high || !parser_expect(parser, TOKEN_CLOSE_SQUARE, "']'"))
        return NULL;
    return range_new(parser, first, (struct range_end){low, false}, value, (struct range_end){high, false});
}

/* Reads the rest of `a <= b` or of the chain `a <= e <= b`, after the first `op`, which may also be `>=`. */
static struct parse_node *comparison_read(struct parser *parser, const struct token *first,
                                          const struct parse_node *left, const struct token *op)
{
    bool rising = op->kind == TOKEN_AT_MOST;
    struct range_end start = {left, op->length == 1};
    struct parse_node *middle = rule_quantity(parser);
    if (!middle)
        return NULL;
    struct token second = parser->lexer.token;
    if (second.kind == (rising ? TOKEN_AT_LEAST : TOKEN_AT_MOST)) {
        error_at(parser->error, second.place, "both comparisons of a chain must point the same way");
        return NULL;
    }
    if (!parser_accept(parser, op->kind))
        return comparison_new(parser, first, rising ? left : middle, rising ? middle : left, start.is_strict);
    struct range_end end = {rule_quantity(parser), second.length == 1};
    return end.bound ? range_new(parser, first, rising ? start : end, middle, rising ? end : start) : NULL;
}

/* Reads the rest of `a == b`, which is the range from b to b, or of `a != b`, which is its negation. */
static struct parse_node *equality_read(struct parser *parser, const struct token *first, const struct parse_node *left,
                                        bool is_negated)
{
    struct range_end right = {rule_quantity(parser), false};
    struct parse_node *equal = right.bound ? range_new(parser, first, right, left, right) : NULL;
    return equal && is_negated ? node_new_formula(parser, first, FORMULA_NOT, equal, NULL) : equal;
}

struct parse_node *rule_predicate(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct parse_node *left = rule_sum(parser);
    struct token op = parser->lexer.token;
    bool is_equality = op.kind == TOKEN_EQUAL || op.kind == TOKEN_UNEQUAL;
    if (!is_equality && op.kind != TOKEN_IN && op.kind != TOKEN_AT_MOST && op.kind != TOKEN_AT_LEAST)
        return left;
    if (!left || !node_as_quantity(parser, &first, left))
        return NULL;
    lexer_advance(&parser->lexer);
    if (is_equality)
        return equality_read(parser, &first, left, op.kind == TOKEN_UNEQUAL);
    return op.kind == TOKEN_IN ? range_read(parser, &first, left) : comparison_read(parser, &first, left, &op);
}

/*
 * Parses the text that defines a region, on its first use. The new parser inherits the nesting count, so the depth
 * limit also holds through regions that name each other.
 */
static const struct parse_node *region_define(struct parser *outer, struct symbol *region, const struct token *name)
{
    /* A formula is the first member of its node, so the cast recovers the node. */
    if (region->parsed)
        return (const struct parse_node *)region->parsed;
    if (region->parsing) {
        error_at(outer->error, name->place, "region '%s' is defined in terms of itself", region->name);
        return NULL;
    }
    struct parser parser = *outer;
    parser.context = CONTEXT_REGION;
    lexer_start(&parser.lexer, region->phrase);
    region->parsing = true;
    struct parse_node *node = parser_whole(&parser, rule_condition);
    region->parsing = false;
    region->parsed = node ? &node->formula : NULL;
    return node;
}

struct parse_node *region_expand(struct parser *parser, struct symbol *region, const struct token *name)
{
    struct parse_node *node = node_new(parser, name, NULL, NULL);
    if (!node)
        return NULL;
    if (region->shape) {
        node->formula = *region->shape;
        node->is_formula = true;
    } else {
        const struct parse_node *definition = region_define(parser, region, name);
        if (!definition)
            return NULL;
        *node = *definition;
        node->joins_clauses = false;
    }
    node->formula.name = node->formula.region = node->formula.text = region->name;
    node->formula.place = name->place;
    return node;
}
