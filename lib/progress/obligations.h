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

/* Sorted lists of sorted obligations, each list closed by a zero. No list at all is false; one empty list is true. */
struct obligations {
    int length; /* in words, with the closing zeros */
    const uint64_t *words;
};

/* The context of one tick's step: what is known about the regions, and why the step failed if it did. */
struct obligation_step {
    struct scratch *scratch;
    const struct normal_form *form;
    uint64_t known, inside; /* the regions that are decided, and those of them that the state is in */
    int unknown_region;     /* the first region that was needed but not known, or -1; the result is then void */
    bool overflowed;        /* past MAX_OBLIGATION_WORDS; the result is then void */
};

struct obligations obligations_start(struct scratch *scratch, const struct normal_form *form);
/* Returns what is left to do after one tick. The result lives in the step's scratch. */
struct obligations obligations_advance(struct obligation_step *step, struct obligations obligations);

/* Returns the index of the obligation's node. The word must not be a list's closing zero. */
int obligation_node(uint64_t obligation);
