/* Parses the text of expressions and formulas into trees. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/name_map.h"
#include "lib/spec/spec.h"
#include "lib/text/lexer.h"

/* Limits on a tree's levels and nodes. They count with regions expanded, so any tree is safe to walk by recursion. */
enum {
    MAX_TREE_DEPTH = 250,
    MAX_TREE_SIZE = 100000,
};

enum symbol_kind {
    SYMBOL_CONSTANT,
    SYMBOL_STATE,
    SYMBOL_INPUT,
    SYMBOL_REGION,
    SYMBOL_SIGNAL,
    SYMBOL_PARAMETER,
};

/* What a name in a formula stands for. */
struct symbol {
    enum symbol_kind kind;
    const char *name; /* must live as long as the trees */
    int index;        /* of a state, a signal or an input */
    bool is_flag;     /* a signal that is 0 or 1 */
    double value;     /* of a constant or a parameter */
    bool is_duration; /* a parameter whose value is in nanoseconds */
    size_t uses;      /* how often a parameter has been named so far */

    /* A region has either a `shape` (from a polygon, a circle or a map file), or a `phrase` to parse on first use. */
    const struct formula *shape;
    bool has_parameters; /* the shape depends on some parameter */
    struct phrase phrase;
    const struct formula *parsed; /* the phrase's tree, once it has been parsed */
    bool parsing;                 /* set while the phrase is being parsed, to detect a circular definition */
};

/* Ways in which a valid formula may not mean what its author thinks. */
enum formula_doubt {
    DOUBT_BOUND_IN_SECONDS, /* a bound with no unit, after a spelling whose own tool would count seconds */
    DOUBT_UNIT_ON_ONE_BOUND,
    DOUBT_UNIT_AFTER_SUM,
    DOUBT_MOONLIGHT_PRECEDENCE,
    DOUBT_UNUSED_CONDITION, /* a definition with no temporal operator that no statement uses */
    DOUBT_KINDS,
};

/* The names that a text may use, and where its tree goes. */
struct scope {
    struct arena *arena;              /* owns the trees */
    const struct name_map *variables; /* to struct symbol: the model's constants, states and inputs; may be NULL */
    const struct name_map *regions;   /* to struct symbol: the task's regions and parameters; may be NULL */
    int64_t step_ns;                  /* the length of a tick, for windows that are given in units of time */
    int64_t window_unit_ns;           /* of a window's bound that has no unit; 0 for ticks */
    struct place *doubts;             /* if not NULL, receives a place for each enum formula_doubt that arises */
    const char *fixed_part;           /* if not NULL, names what is being read, which no parameter may change */
};

/* Evaluates an expression of numbers and constants. Allocates nothing in the scope's arena. */
bool parse_constant(const struct scope *scope, struct phrase phrase, double *value, struct error *error);

/* An expression over states and inputs. NULL on bad input. */
const struct expr *parse_expression(const struct scope *scope, struct phrase phrase, struct error *error);

/* Checks a region, whether or not a formula names it. */
bool parse_region(const struct scope *scope, struct symbol *region, struct error *error);

/*
 * Splits a formula at its top-level `and`s, and appends the parts to the task's clauses. Each gets `name` or, if that
 * is NULL, the name that the text defines it by. The name must live as long as the trees.
 */
bool parse_clauses(const struct scope *scope, struct phrase phrase, const char *name, struct task_spec *task,
                   struct error *error);
