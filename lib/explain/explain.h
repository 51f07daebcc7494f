/* Reasons for a monitor's last decision, in the user's own names and units. */
#pragma once

#include "lib/monitor/monitor.h"

enum cause {
    CAUSE_NONE,           /* pending or satisfied */
    CAUSE_CONFLICT,       /* the clauses cannot be met together; if uncertain, from some of the possible states */
    CAUSE_UNSEEN_BREACH,  /* the clause may have been broken, for all that the samples show */
    CAUSE_OUT_OF_BOUNDS,  /* the last sample was outside the state bounds */
    CAUSE_SUSPECT_SAMPLE, /* the last sample was off-model, and may be a glitch */
    CAUSE_UNSETTLED,      /* no search could tell */
    CAUSE_WAKE_UNSAFE,    /* feasible: at the next poll the clauses could first conflict */
    CAUSE_WAKE_AMBIGUOUS, /* feasible: a later sample could not tell how far the clauses have come */
    CAUSE_WAKE_LIMIT,     /* feasible: max_sleep, the horizon, or a poll to repeat */
};

struct explanation {
    enum cause cause;
    uint64_t clauses; /* bit i: clause i */
    bool is_minimal;  /* a conflict that is proven to vanish if any one of its clauses is left out */
    int64_t tick;     /* at which the shortfall is measured, or the sleep's cause lies; -1 if none */
    double shortfall; /* in the units of the text; 0 if none was found */
    char text[1024];  /* one or two sentences without a final full stop; may hold the user's own text */
};

/* Long work, within a few of the referee's budgets. Returns false only if memory runs out. */
bool monitor_explain(const struct monitor *monitor, struct workspace *workspace, struct explanation *explanation);

/* What can be said at once from a decision alone, to go with an alarm whose full reason is still to come. */
void decision_explain(const struct task_spec *spec, const struct decision *decision, struct explanation *explanation);
