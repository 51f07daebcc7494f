/* Comparisons, ranges and the names of regions. */
#include "lib/text/parser.h"

static struct node *range_new(struct parser *parser, const struct token *first, const struct node *low,
                              const struct node *value, const struct node *high)
{
    if (low->expr.kind == EXPR_NUMBER && high->expr.kind == EXPR_NUMBER && low->expr.number > high->expr.number) {
        error_at(parser->error, first->place, "the bounds are reversed: %.10g is above %.10g", low->expr.number,
                 high->expr.number);
        return NULL;
    }
    struct node *above = node_new_formula(parser, first, FORMULA_AT_MOST, low, value);
    struct node *below = above ? node_new_formula(parser, first, FORMULA_AT_MOST, value, high) : NULL;
    return below ? node_new_formula(parser, first, FORMULA_AND, above, below) : NULL;
}

static struct node *range_read(struct parser *parser, const struct token *first, const struct node *value)
{
    if (!parser_expect(parser, TOKEN_OPEN_SQUARE, "'[low, high]' after 'in'"))
        return NULL;
    struct node *low = rule_quantity(parser);
    if (!low || (!parser_accept(parser, TOKEN_COLON) && !parser_expect(parser, TOKEN_COMMA, "','")))
        return NULL;
    struct node *high = rule_quantity(parser);
    if (!high || !parser_expect(parser, TOKEN_CLOSE_SQUARE, "']'"))
        return NULL;
    return range_new(parser, first, low, value, high);
}

static struct node *comparison_read(struct parser *parser, const struct token *first, const struct node *left,
                                    enum token_kind sign)
{
    bool rising = sign == TOKEN_AT_MOST;
    struct node *middle = rule_quantity(parser);
    if (!middle)
        return NULL;
    if (parser->lexer.token.kind == (rising ? TOKEN_AT_LEAST : TOKEN_AT_MOST)) {
        error_at(parser->error, parser->lexer.token.place, "both comparisons of a chain must point the same way");
        return NULL;
    }
    if (!parser_accept(parser, sign))
        return node_new_formula(parser, first, FORMULA_AT_MOST, rising ? left : middle, rising ? middle : left);
    struct node *right = rule_quantity(parser);
    return right ? range_new(parser, first, rising ? left : right, middle, rising ? right : left) : NULL;
}

struct node *rule_predicate(struct parser *parser)
{
    struct token first = parser->lexer.token;
    struct node *left = rule_sum(parser);
    enum token_kind sign = parser->lexer.token.kind;
    if (sign != TOKEN_IN && sign != TOKEN_AT_MOST && sign != TOKEN_AT_LEAST)
        return left;
    if (!node_as_quantity(parser, &first, left))
        return NULL;
    lexer_advance(&parser->lexer);
    return sign == TOKEN_IN ? range_read(parser, &first, left) : comparison_read(parser, &first, left, sign);
}

static const struct node *region_define(struct parser *outer, struct symbol *region, const struct token *name)
{
    if (region->parsed)
        return (const struct node *)region->parsed;
    if (region->parsing) {
        error_at(outer->error, name->place, "region '%s' is defined in terms of itself", region->name);
        return NULL;
    }
    struct parser parser = *outer;
    parser.context = CONTEXT_REGION;
    lexer_start(&parser.lexer, region->phrase);
    region->parsing = true;
    struct node *node = parser_whole(&parser, rule_condition);
    region->parsing = false;
    region->parsed = node ? &node->formula : NULL;
    return node;
}

struct node *region_expand(struct parser *parser, struct symbol *region, const struct token *name)
{
    struct node *node = node_new(parser, name, NULL, NULL);
    if (!node)
        return NULL;
    if (region->shape) {
        node->formula = *region->shape;
        node->is_formula = true;
    } else {
        const struct node *definition = region_define(parser, region, name);
        if (!definition)
            return NULL;
        *node = *definition;
        node->joins_clauses = false;
    }
    node->formula.name = node->formula.region = node->formula.text = region->name;
    node->formula.place = name->place;
    return node;
}
