/* A clause in negation normal form: `not` stands only inside regions, and equal sub-formulas are one node. */
#pragma once

#include "lib/base/intern.h"
#include "lib/progress/task_automaton.h"

enum node_kind {
    NODE_REGION,
    NODE_AND,
    NODE_OR,
    NODE_ALWAYS,
    NODE_EVENTUALLY,
    NODE_UNTIL,
    NODE_RELEASE, /* not (not left until not right) */
    NODE_TEXTBOOK_UNTIL,
    NODE_TEXTBOOK_RELEASE,
    NODE_HISTORICALLY, /* this kind and those below look back */
    NODE_ONCE,
    NODE_SINCE,
    NODE_TRIGGER, /* not (not left since not right) */
};

enum {
    /* The `to` of a window with no end. It is also the mask of the 20 bits that an obligation has for a window's end.
     */
    ENDLESS_WINDOW = 0xfffff
};

struct normal_node {
    int kind;        /* an enum node_kind; an int like the rest, as nodes are compared by their bytes */
    int left, right; /* node indices, equal if there is one operand; for NODE_REGION, `left` is the region */
    int from, to;    /* the window, in ticks from now */
};

struct normal_form {
    struct intern nodes;            /* an operand has a lower index than its operator */
    const struct formula **sources; /* the formula that each node came from, for error messages */
    int root;
    int64_t horizon; /* how many ticks the windows reach ahead, not counting an endless one */
    bool looks_back; /* some node is a past operator */
    /* A formula with an endless future window that must be kept up, and one that must be met; at most one is set. */
    const struct formula *endless_demand, *endless_goal;
};

static inline const struct normal_node *normal_node(const struct normal_form *form, int index)
{
    return form->nodes.keys[index].bytes;
}

/* The operators come in dual pairs, of which one is universal and the other existential. */
static inline bool node_is_universal(const struct normal_node *node)
{
    return node->kind == NODE_AND || node->kind == NODE_ALWAYS || node->kind == NODE_RELEASE ||
           node->kind == NODE_TEXTBOOK_RELEASE || node->kind == NODE_HISTORICALLY || node->kind == NODE_TRIGGER;
}

static inline bool node_looks_back(const struct normal_node *node)
{
    return node->kind >= NODE_HISTORICALLY;
}

/*
 * Builds `form` in the scratch, and appends the clause's regions, as yet without pieces, to those of `progress`. If the
 * clause is refused, it sets `error` and leaves through the scratch.
 */
void normal_form_build(struct scratch *scratch, const struct formula *clause, struct progress *progress,
                       struct normal_form *form, struct error *error);
