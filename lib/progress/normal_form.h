/* A clause in negation normal form: `not` stands only inside regions, and equal sub-formulas are one node. */
#pragma once

#include "lib/base/intern.h"
#include "lib/progress/progress.h"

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
};

enum {
    ENDLESS_WINDOW = 0xfffff
};

struct normal_node {
    int kind;
    int left, right; /* nodes; for NODE_REGION, `left` is the region */
    int from, to;
};

struct normal_form {
    struct intern nodes;
    const struct formula **sources; /* of each node */
    int root;
    int64_t horizon;
};

static inline const struct normal_node *normal_node(const struct normal_form *form, int index)
{
    return form->nodes.keys[index].bytes;
}

/* Appends the clause's regions, as yet without pieces, to those of `progress`. */
void normal_form_build(struct scratch *scratch, const struct formula *clause, struct progress *progress,
                       struct normal_form *form, struct error *error);
