/*
 * What a clause still asks for, as a choice among lists of obligations. An obligation is a node of the normal form with
 * what is left of its window. The form is canonical: within a list a stricter obligation absorbs a looser one, and
 * within the choice a looser list absorbs a stricter one.
 */
#pragma once

#include "lib/progress/normal_form.h"

enum {
    MAX_OBLIGATION_WORDS = 2048
};

/* Sorted lists of sorted obligations, each list closed by a zero. No list at all is false; one empty list is true. */
struct obligations {
    int length;
    const uint64_t *words;
};

/* Works out one tick from what is known about the regions. */
struct obligation_step {
    struct scratch *scratch;
    const struct normal_form *form;
    uint64_t known, inside;
    int unknown_region; /* the first region that was needed but not known, or -1; the result is then void */
    bool overflowed;    /* past MAX_OBLIGATION_WORDS; the result is then void */
};

struct obligations obligations_start(struct scratch *scratch, const struct normal_form *form);
struct obligations obligations_advance(struct obligation_step *step, struct obligations obligations);

/* For a word that is not zero. */
int obligation_node(uint64_t obligation);
