/* The rule of the grammar for the window of a temporal operator. */
#include "lib/text/duration.h"
#include "lib/text/operators.h"
#include "lib/text/parser_internal.h"

/* Whether the tokens from the lexer's up to `end` are a sum or a difference that is not in parentheses. */
static bool is_bare_sum(struct lexer lexer, const char *end)
{
    for (int depth = 0; lexer.token.start < end; lexer_advance(&lexer)) {
        depth += (lexer.token.kind == TOKEN_OPEN) - (lexer.token.kind == TOKEN_CLOSE);
        if (depth == 0 && (lexer.token.kind == TOKEN_PLUS || lexer.token.kind == TOKEN_MINUS))
            return true;
    }
    return false;
}

/* Whether the bound that starts at the current token names a duration parameter. */
static bool bound_names_duration(const struct parser *parser)
{
    struct lexer lexer = parser->lexer;
    for (int depth = 0; lexer.token.kind != TOKEN_END && lexer.token.kind != TOKEN_CLOSE_SQUARE;
         lexer_advance(&lexer)) {
        depth += (lexer.token.kind == TOKEN_OPEN) - (lexer.token.kind == TOKEN_CLOSE);
        if (depth <= 0 && (lexer.token.kind == TOKEN_COMMA || lexer.token.kind == TOKEN_COLON))
            break;
        const struct symbol *symbol = lexer.token.kind == TOKEN_NAME ? parser_find_symbol(parser, &lexer.token) : NULL;
        if (symbol && symbol->is_duration)
            return true;
    }
    return false;
}

/* Reads one end of the window of `op`: a constant, and perhaps a unit of time. */
static bool bound_read(struct parser *parser, const struct token *op, int *ticks, bool *has_unit)
{
    const struct token *token = &parser->lexer.token;
    struct lexer start = parser->lexer;
    struct place place = token->place;
    enum parse_context outer = parser->context;
    parser->context = CONTEXT_CONSTANT;
    bool names_duration = parser->takes_durations = bound_names_duration(parser);
    struct parse_node *amount = rule_quantity(parser);
    parser->takes_durations = false;
    parser->context = outer;
    if (!amount)
        return false;
    /* `deadline/2 s` is a plain number, which would count ticks although it reads as half of the deadline. */
    if (names_duration && !amount->is_duration)
        return error_at(parser->error, place,
                        "this divides a duration by a duration, so it gives no duration; for a part of one, write "
                        "no unit, as in 'deadline/2'");
    *has_unit = amount->is_duration;
    if (amount->is_duration)
        return duration_to_ticks(amount->expr.number, 1, parser->scope->step_ns, MAX_HORIZON, place, ticks,
                                 parser->error);

    int64_t unit_ns = duration_unit_ns(token->start, token->length);
    if (token->kind == TOKEN_NAME && unit_ns == 0) {
        parser_unexpected(parser, "a unit (ms, s, min or h)");
        return false;
    }
    *has_unit = token->kind == TOKEN_NAME;
    if (*has_unit && is_bare_sum(start, token->start))
        parser_note_doubt(parser, DOUBT_UNIT_AFTER_SUM, token->place);
    if (!*has_unit && amount->expr.number != 0 && operator_counts_seconds(op))
        parser_note_doubt(parser, DOUBT_BOUND_IN_SECONDS, place);
    unit_ns = parser_accept(parser, TOKEN_NAME) ? unit_ns : parser->scope->window_unit_ns;
    return duration_to_ticks(amount->expr.number, unit_ns, parser->scope->step_ns, MAX_HORIZON, place, ticks,
                             parser->error);
}

static bool at_infinity(const struct parser *parser)
{
    const struct token *token = &parser->lexer.token;
    return (token_is(token, "inf") || token_is(token, "Inf") || token_is(token, "infinity") || token_is(token, "∞")) &&
           !parser_find_symbol(parser, token);
}

bool window_read(struct parser *parser, const struct token *op, struct parsed_window *window)
{
    *window = (struct parsed_window){0, WINDOW_OPEN_END};
    /* After a sign, as in `[]_[0,5]`, the underscore is a token of its own. */
    if (token_is(&parser->lexer.token, "_") && lexer_peek(parser->lexer, 1).kind == TOKEN_OPEN_SQUARE)
        lexer_advance(&parser->lexer);
    struct place place = parser->lexer.token.place;
    if (!parser_accept(parser, TOKEN_OPEN_SQUARE))
        return true;
    bool from_has_unit = false, to_has_unit = false;
    if (!bound_read(parser, op, &window->from, &from_has_unit) ||
        (!parser_accept(parser, TOKEN_COLON) && !parser_expect(parser, TOKEN_COMMA, "','")))
        return false;
    if (at_infinity(parser)) {
        lexer_advance(&parser->lexer);
        return parser_accept(parser, TOKEN_CLOSE) || parser_expect(parser, TOKEN_CLOSE_SQUARE, "']'");
    }
    if (!bound_read(parser, op, &window->to, &to_has_unit) || !parser_expect(parser, TOKEN_CLOSE_SQUARE, "']'"))
        return false;
    if (window->from > 0 && from_has_unit != to_has_unit)
        parser_note_doubt(parser, DOUBT_UNIT_ON_ONE_BOUND, place);
    if (window->from > window->to)
        return error_at(parser->error, place, "the window is reversed: it starts at tick %d and ends at tick %d",
                        window->from, window->to);
    return true;
}
