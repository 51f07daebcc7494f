/*
 * What a clause still asks for, in disjunctive normal form: a disjunction of lists, each a conjunction of obligations.
 * An obligation is a node of the normal form with what is left of its window.
 *
 * The form is kept canonical, so that equal demands become one stage: within a list a stricter obligation absorbs a
 * looser one, and within the disjunction a looser list absorbs a stricter one.
 */
#pragma once

#include "lib/progress/normal_form.h"

enum {
    MAX_OBLIGATION_WORDS = 2048
};

/*
 * An obligation is one word: node + 1, then `from` and `to` in 20 bits each. It is therefore never zero, and sorting
 * words orders them by node and then by the start of the window.
 */
static inline uint64_t obligation_new(int node, int from, int to)
{
    return (uint64_t)(node + 1) << 40 | (uint64_t)from << 20 | (uint64_t)to;
}

static inline int obligation_node(uint64_t obligation)
{
    return (int)(obligation >> 40) - 1;
}

static inline int obligation_from(uint64_t obligation)
{
    return (int)(obligation >> 20 & ENDLESS_WINDOW);
}

static inline int obligation_to(uint64_t obligation)
{
    return (int)(obligation & ENDLESS_WINDOW);
}

/* Sorted lists of sorted obligations, each list closed by a zero. No list at all is false; one empty list is true. */
struct obligations {
    int length; /* in words, with the closing zeros */
    const uint64_t *words;
};

/* The context of one tick's step: what is known about the regions, and why the step failed if it did. */
struct obligation_step {
    struct scratch *scratch;
    const struct normal_form *form;
    const struct obligations *past; /* for each past operator, its value now as far as earlier ticks decide it */
    uint64_t known, inside;         /* the regions that are decided, and those of them that the state is in */
    int unknown_region;             /* the first region that was needed but not known, or -1; the result is then void */
    bool overflowed;                /* past MAX_OBLIGATION_WORDS; the result is then void */
};

struct obligations obligations_start(struct scratch *scratch, const struct normal_form *form);
/* Returns what is left to do after one tick. The result lives in the step's scratch. */
struct obligations obligations_advance(struct obligation_step *step, struct obligations obligations);

/*
 * Takes this tick into a past operator's value for this tick or a later one. `earlier` is that value as far as earlier
 * ticks decide it, and `is_in_window` tells whether this tick lies in its window.
 */
struct obligations past_operator_advance(struct obligation_step *step, int index, struct obligations earlier,
                                         bool is_in_window);

/* The value of a node over no ticks at all: true if it is universal, and false if not. */
struct obligations node_empty_value(const struct normal_node *node);
