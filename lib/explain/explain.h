/* Reasons for a monitor's last decision, in the user's own names and units. */
#pragma once

#include "lib/monitor/monitor.h"

enum cause {
    CAUSE_NONE,           /* pending or satisfied */
    CAUSE_CONFLICT,       /* the clauses cannot be met together; if uncertain, from some of the possible states */
    CAUSE_UNSEEN_BREACH,  /* the samples cannot rule out that the clause has been broken */
    CAUSE_OUT_OF_BOUNDS,  /* the last sample was outside the state bounds */
    CAUSE_SUSPECT_SAMPLE, /* the last sample was off-model, and may be a glitch */
    CAUSE_UNSETTLED,      /* no search could tell whether the task is still possible */
    CAUSE_WAKE_UNSAFE,    /* feasible: the next poll is at the first tick that is not proven safe */
    CAUSE_WAKE_AMBIGUOUS, /* feasible: a later sample could not tell how far the clauses have come */
    CAUSE_WAKE_LIMIT,     /* feasible: max_sleep, the horizon, the limit on work, or a poll to repeat */
};

struct explanation {
    enum cause cause;
    uint64_t clauses; /* bit i: clause i; none for a conflict with the state bounds alone */
    bool is_minimal;  /* the conflict is proven to vanish if any one of its clauses is left out */
    int64_t tick;     /* the tick at which the shortfall is measured, or of the sleep's cause; -1 if none */
    double shortfall; /* by how much the clauses are missed, in the units of the text; 0 if not found */
    char text[1024];  /* one or two sentences without a final full stop; may hold the user's own text */
};

/*
 * Explains the monitor's last decision. It may spend a few of the referee's budgets, so keep it off the event loop.
 * Returns false only if memory runs out, now or in an earlier decision.
 */
bool monitor_explain(const struct monitor *monitor, struct workspace *workspace, struct explanation *explanation);

/* Gives a first reason from the decision alone, at no cost, to go with an alarm whose full reason is still to come. */
void decision_explain(const struct task_spec *spec, const struct decision *decision, struct explanation *explanation);
