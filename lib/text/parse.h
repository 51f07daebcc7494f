/* Expressions and formulas, from text to trees. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/name_map.h"
#include "lib/spec/spec.h"
#include "lib/text/lexer.h"

/* Both count with regions expanded, so any tree can be walked by recursion. */
enum {
    MAX_TREE_DEPTH = 250,
    MAX_TREE_SIZE = 100000,
};

enum symbol_kind {
    SYMBOL_CONSTANT,
    SYMBOL_STATE,
    SYMBOL_INPUT,
    SYMBOL_REGION,
};

struct symbol {
    enum symbol_kind kind;
    const char *name; /* must live as long as the trees */
    int index;        /* of a state or an input */
    double value;     /* of a constant */

    /* A region is a polygon or a circle, or else a phrase, which is parsed when it is first named. */
    const struct formula *shape;
    struct phrase phrase;
    const struct formula *parsed;
    bool parsing;
};

struct scope {
    struct arena *arena;              /* owns the trees */
    const struct name_map *variables; /* symbols: the model's constants, states and inputs */
    const struct name_map *regions;   /* symbols; may be NULL */
    int64_t step_ns;
};

bool parse_constant(const struct scope *scope, struct phrase phrase, double *value, struct error *error);

/* An expression over states and inputs. NULL on bad input. */
const struct expr *parse_expression(const struct scope *scope, struct phrase phrase, struct error *error);

/* Checks a region, whether or not a formula names it. */
bool parse_region(const struct scope *scope, struct symbol *region, struct error *error);

/* Adds to the task's clauses, each under `name` unless that is NULL. The name must live as long as the trees. */
bool parse_clauses(const struct scope *scope, struct phrase phrase, const char *name, struct task_spec *task,
                   struct error *error);
