/*
 * The tree of a task's Signal Temporal Logic formula as the user wrote it, with names resolved. Time is counted in
 * ticks, which are the steps of the model. A temporal operator has a window: a range of ticks, with both ends included,
 * counted from the tick at which the operator is evaluated ("now"). A past operator counts its window backwards, and
 * there are no ticks before the start of the run. The parser writes every other operator in terms of these.
 */
#pragma once

#include <stddef.h>

#include "lib/base/error.h"
#include "lib/spec/expr.h"

/* Code compares kinds, so the order matters: predicates, Boolean operators, future ones and past ones. */
enum formula_kind {
    FORMULA_TRUE,
    FORMULA_AT_MOST, /* lesser <= greater; `e in [a, b]` is an AND of two, and so is `e == a` */
    FORMULA_POLYGON,
    FORMULA_CIRCLE,
    FORMULA_NOT, /* unary operators have `left` alone */
    FORMULA_AND,
    FORMULA_OR,
    FORMULA_IMPLIES,
    FORMULA_ALWAYS,         /* left, at every tick of the window */
    FORMULA_EVENTUALLY,     /* left, at some tick of the window */
    FORMULA_UNTIL,          /* right at some tick s of the window, and left from the window's start to s inclusive */
    FORMULA_TEXTBOOK_UNTIL, /* right at some tick s of the window, and left from now up to, not including, s */
    FORMULA_RELEASE,        /* right at every tick s of the window, unless left held at some tick from now to s - 1 */
    FORMULA_HISTORICALLY,   /* left, at every tick of the window */
    FORMULA_ONCE,           /* left, at some tick of the window */
    FORMULA_SINCE,          /* right at some tick s of the window, and left from s + 1 to now inclusive */
};

/* The value of `to` for a window that has no end. */
enum {
    WINDOW_OPEN_END = -1
};

/* A closed outline that does not cross itself, of either winding. The first point is not repeated at the end. */
struct ring {
    int count;
    const double (*points)[2];
};

struct formula {
    enum formula_kind kind;
    const struct formula *left, *right;
    int from, to;                        /* the window, in ticks from now */
    const struct expr *lesser, *greater; /* FORMULA_AT_MOST */
    bool is_strict;                      /* FORMULA_AT_MOST: written as `<` or `>`; see lib/region/edge_rules.h */
    bool is_flag;                        /* FORMULA_AT_MOST: written as the bare name of a `bool` signal */
    bool is_derived; /* only a part of how the parser writes another operator, whose `text` it has */
    int edge_shift;  /* of a predicate, after formula_resolve_edges(): how many tolerances its edge is moved outwards */
    const struct formula *split_from; /* after formula_split_signals(): the comparison that these cases replace */
    int over[2];                      /* FORMULA_POLYGON, FORMULA_CIRCLE: the two state variables */
    int ring_count;                   /* FORMULA_POLYGON: a point is inside if an odd number of rings surround it */
    const struct ring *rings;
    double center[2], radius; /* FORMULA_CIRCLE */
    const char *name;         /* of the clause or else the region that this node stands for, or NULL */
    const char *region;       /* the region's name, even if a clause's has replaced it above; or NULL */
    const char *text;         /* as written, on one line */
    struct place place;
};

/* The name that the user gave this clause, or NULL. A region's name does not count. */
static inline const char *formula_clause_name(const struct formula *formula)
{
    return formula->name == formula->region ? NULL : formula->name;
}

static inline const char *formula_label(const struct formula *formula)
{
    return formula->name ? formula->name : formula->text;
}

/* Recognises `e in [a, b]` and `e == a`, which the parser turns into two comparisons that share the node of `e`. */
static inline bool formula_is_range(const struct formula *formula)
{
    return formula->kind == FORMULA_AND && formula->left->kind == FORMULA_AT_MOST &&
           formula->right->kind == FORMULA_AT_MOST && formula->left->greater == formula->right->lesser;
}

/* Recognises `e == a`, the range whose two ends share the node of `a`. */
static inline bool formula_is_equality(const struct formula *formula)
{
    return formula_is_range(formula) && formula->left->lesser == formula->right->greater;
}

/* Whether `left` stands under a negation, as it does in `not p` and in `p -> q`. */
static inline bool formula_negates_left(const struct formula *formula)
{
    return formula->kind == FORMULA_NOT || formula->kind == FORMULA_IMPLIES;
}

static inline bool formula_looks_back(const struct formula *formula)
{
    return formula->kind >= FORMULA_HISTORICALLY;
}

/* Whether the formula contains a temporal operator. `formula` may be NULL. */
static inline bool formula_has_time(const struct formula *formula)
{
    return formula &&
           (formula->kind >= FORMULA_ALWAYS || formula_has_time(formula->left) || formula_has_time(formula->right));
}
