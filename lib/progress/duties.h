/*
 * What a clause still asks for, as a choice among lists of duties. A duty is a node of the normal form with what is
 * left of its window. The form is canonical: within a list a stricter duty absorbs a looser one, and within the choice
 * a looser list absorbs a stricter one.
 */
#pragma once

#include "lib/progress/normal.h"

enum {
    MAX_DUTY_WORDS = 2048
};

/* Sorted lists of sorted duties, each list closed by a zero. No list at all is false; one empty list is true. */
struct duties {
    int length;
    const uint64_t *words;
};

/* Works out one tick from what is known about the regions. */
struct duty_step {
    struct scratch *scratch;
    const struct normal_form *form;
    uint64_t known, inside;
    int unknown_region; /* the first region that was needed but not known, or -1; the result is then void */
    bool overflowed;    /* past MAX_DUTY_WORDS; the result is then void */
};

struct duties duties_start(struct scratch *scratch, const struct normal_form *form);
struct duties duties_advance(struct duty_step *step, struct duties duties);

/* For a word that is not zero. */
int duty_node(uint64_t duty);
