/*
 * What a stage remembers for the past operators of its clause. For each operator and each coming tick, that is the
 * operator's value at that tick as far as the ticks so far decide it. Such a value is true or false, unless the operand
 * looks ahead; so in general it is a set of obligations.
 *
 * Only ticks at which the operator can still be evaluated are kept, so that histories which no longer matter share a
 * stage, and need no polls to tell them apart.
 */
#pragma once

#include "lib/progress/obligations.h"

/*
 * A sequence of entries, ordered by falling node and then by rising tick. An entry is a word in the layout of an
 * obligation, which gives the node and a range of ticks from now; then the length of the value in words; and then the
 * value. Ticks with no entry have the node's empty value.
 */
struct past_memory {
    int length; /* in words */
    const uint64_t *words;
};

/* Returns the array for `struct obligation_step`, in the scratch. */
const struct obligations *past_memory_recall(struct scratch *scratch, const struct normal_form *form,
                                             struct past_memory memory);

/* Returns the memory after this tick, in the step's scratch. `left_to_do` is the clause's obligations after it. */
struct past_memory past_memory_advance(struct obligation_step *step, struct past_memory memory,
                                       struct obligations left_to_do);
