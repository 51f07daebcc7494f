/* Runs the monitor over a trace, showing it only the ticks that it polls. */
#pragma once

#include "lib/explain/explain.h"
#include "lib/trace/first_breach.h"

struct replay_options {
    bool periodic; /* poll every tick */
    bool explains; /* fill in the last three of the result, reading on after a violation */
    /* Called after each poll. May be NULL. */
    void (*on_decision)(void *context, int64_t tick, const struct decision *decision);
    void *context;
};

struct replay_result {
    enum verdict verdict;
    int64_t tick;          /* when the verdict became final, or else the trace's last */
    uint64_t open_clauses; /* as of the last poll */
    size_t poll_count;
    struct explanation explanation; /* with no text unless violated or in doubt */
    struct breach breach;           /* sought only if violated */
    bool is_cut_short;              /* that search met a row that cannot be read */
};

/* `options` may be NULL. Its memory does not grow with the trace. */
bool replay_run(const struct task *task, struct trace *trace, const struct replay_options *options,
                struct replay_result *result, struct error *error);
