/*
 * The verdicts. Each speaks of every history: every trajectory so far that obeys the model and agrees with the samples.
 * The last three are final.
 */
#pragma once

#include <stdbool.h>

enum verdict {
    VERDICT_PENDING,      /* no first sample yet */
    VERDICT_FEASIBLE,     /* every history can still satisfy the task */
    VERDICT_UNCERTAIN,    /* some can and some cannot, or a search ran out of budget */
    VERDICT_VIOLATED,     /* none can */
    VERDICT_SATISFIED,    /* all of them have */
    VERDICT_INCONCLUSIVE, /* the horizon has passed with neither */
};

enum {
    VERDICT_COUNT = VERDICT_INCONCLUSIVE + 1
};

static inline bool verdict_is_final(enum verdict verdict)
{
    return verdict >= VERDICT_VIOLATED;
}

static inline const char *verdict_name(enum verdict verdict)
{
    static const char *const names[VERDICT_COUNT] = {"pending",  "feasible",  "uncertain",
                                                     "violated", "satisfied", "inconclusive"};
    return names[verdict];
}
