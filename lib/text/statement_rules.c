/*
 * The rules of the grammar for a task's whole text: formulas, and definitions such as `ok = G x <= 5;`. Every statement
 * that no later one uses must hold, and becomes clauses of the task.
 */
#include <string.h>

#include "lib/text/parser_internal.h"

enum {
    MAX_STATEMENTS = 256,
    MAX_DEFINED_NAME_BYTES = 64, /* it may become the name of a clause */
};

struct statement {
    const char *name; /* NULL unless it is a definition */
    struct place place;
    const struct parse_node *node;
    bool is_used;
};

struct statements {
    int count;
    struct statement items[MAX_STATEMENTS];
};

struct statement *parser_find_definition(const struct parser *parser, const struct token *name)
{
    for (int i = 0; parser->statements && i < parser->statements->count; i++) {
        struct statement *statement = &parser->statements->items[i];
        if (statement->name && token_is(name, statement->name))
            return statement;
    }
    return NULL;
}

static struct parse_node *node_copy(struct parser *parser, struct place place, const struct parse_node *node)
{
    struct parse_node *copy = node_new(parser, &(struct token){.place = place}, NULL, NULL);
    if (copy)
        *copy = *node;
    return copy;
}

struct parse_node *definition_expand(struct parser *parser, const struct token *name)
{
    struct statement *definition = parser_find_definition(parser, name);
    definition->is_used = true;
    if (parser->context == CONTEXT_CONSTANT &&
        (definition->node->is_formula || definition->node->expr.kind != EXPR_NUMBER)) {
        error_at(parser->error, name->place, "'%s' is not a constant", definition->name);
        return NULL;
    }
    return node_copy(parser, name->place, definition->node);
}

/* MoonLight writes the word `formula` before a definition. */
static bool at_formula_word(const struct parser *parser)
{
    return token_is(&parser->lexer.token, "formula") && lexer_peek(parser->lexer, 1).kind == TOKEN_NAME &&
           lexer_peek(parser->lexer, 2).kind == TOKEN_DEFINES;
}

bool parser_at_definition(const struct parser *parser)
{
    const struct token *name = &parser->lexer.token;
    return at_formula_word(parser) || (name->kind == TOKEN_NAME && lexer_peek(parser->lexer, 1).kind == TOKEN_DEFINES);
}

/* Reads the `name =` of a definition. */
static bool definition_name_read(struct parser *parser, struct statement *statement)
{
    if (at_formula_word(parser))
        lexer_advance(&parser->lexer);
    struct token name = parser->lexer.token;
    lexer_advance(&parser->lexer);
    const struct symbol *symbol = parser_find_symbol(parser, &name);
    if (symbol && symbol->kind != SYMBOL_REGION && symbol->kind != SYMBOL_CONSTANT &&
        symbol->kind != SYMBOL_PARAMETER && token_is(&parser->lexer.token, "="))
        return parser_unexpected(parser, "an operator or a comparison");
    if (symbol || parser_find_definition(parser, &name))
        return error_at(parser->error, name.place, "'%.*s' has a meaning already, so it cannot be defined here",
                        (int)name.length, name.start);
    if (name.length > MAX_DEFINED_NAME_BYTES)
        return error_at(parser->error, name.place, "a name may have up to %d characters", MAX_DEFINED_NAME_BYTES);
    lexer_advance(&parser->lexer);
    statement->name = arena_copy(parser->scope->arena, name.start, name.length);
    return statement->name || error_at(parser->error, name.place, "out of memory");
}

/* A statement ends at a semicolon, or where a definition begins, as Breach has no semicolons. */
static bool statement_read(struct parser *parser)
{
    struct statement statement = {.place = parser->lexer.token.place};
    if (parser->statements->count == MAX_STATEMENTS)
        return error_at(parser->error, statement.place, "too many statements: the limit is %d", MAX_STATEMENTS);
    if (parser_at_definition(parser) && !definition_name_read(parser, &statement))
        return false;
    statement.node = parser_nested(parser, statement.name ? rule_equivalence : rule_condition);
    if (!statement.node)
        return false;
    parser->statements->items[parser->statements->count++] = statement;
    return parser_accept(parser, TOKEN_SEMICOLON) || parser->lexer.token.kind == TOKEN_END ||
           (statement.name && parser_at_definition(parser)) || parser_unexpected(parser, "'and', 'or' or the end");
}

/* Nodes can be shared, so a clause that gets a name is a copy. A formula is the first member of its node. */
static bool clauses_add(struct parser *parser, const struct formula *formula, const char *name, struct task_spec *task)
{
    if (((const struct parse_node *)formula)->joins_clauses)
        return clauses_add(parser, formula->left, name, task) && clauses_add(parser, formula->right, name, task);
    if (task->clause_count == MAX_CLAUSES)
        return error_at(parser->error, formula->place, "too many clauses: the limit is %d", MAX_CLAUSES);
    struct parse_node *clause = node_copy(parser, formula->place, (const struct parse_node *)formula);
    if (!clause)
        return false;
    clause->formula.name = name ? name : formula->name;
    task->clauses[task->clause_count++] = &clause->formula;
    return true;
}

static bool statement_require(struct parser *parser, const struct statement *statement, const char *name,
                              struct task_spec *task)
{
    if (!statement->node->is_formula)
        return error_at(parser->error, statement->place,
                        "'%s' is defined as a number, and nothing uses it; if it is meant as a variable, the model "
                        "lacks it, and equality is written '=='",
                        statement->name);
    if (statement->name && !formula_has_time(&statement->node->formula))
        parser_note_doubt(parser, DOUBT_UNUSED_CONDITION, statement->place);
    return clauses_add(parser, &statement->node->formula, name ? name : statement->name, task);
}

bool parse_clauses(const struct scope *scope, struct phrase phrase, const char *name, struct task_spec *task,
                   struct error *error)
{
    struct statements statements = {0};
    struct parser parser = {.scope = scope, .statements = &statements, .context = CONTEXT_TASK, .error = error};
    lexer_start(&parser.lexer, phrase);
    parser.is_moonlight = at_formula_word(&parser) || strstr(phrase.text, "globally");
    do {
        if (!statement_read(&parser))
            return false;
    } while (parser.lexer.token.kind != TOKEN_END);
    for (int i = 0; i < statements.count; i++)
        if (!statements.items[i].is_used && !statement_require(&parser, &statements.items[i], name, task))
            return false;
    return true;
}
