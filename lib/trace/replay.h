/* Runs the monitor over a recorded trace. It sees only the ticks that it polls, as it would in the daemon. */
#pragma once

#include "lib/explain/explain.h"
#include "lib/explain/first_breach.h"
#include "lib/trace/trace.h"

struct replay_options {
    bool periodic; /* poll every tick */
    bool explains; /* fill in the result's last four fields, which takes every tick of the trace and not only those
                      polled */
    bool is_live;  /* more rows may take any time to come, so after the verdict it reads only as far as a breach */
    /* Called after each poll. May be NULL. */
    void (*on_decision)(void *context, int64_t tick, const struct decision *decision);
    /* Called before each poll, and every so often between and after them, with the tick reached. May be NULL. */
    void (*on_progress)(void *context, int64_t tick);
    void *context;
};

struct replay_result {
    enum verdict verdict;
    int64_t tick;          /* when the verdict became final, or else the trace's last */
    uint64_t open_clauses; /* as of the last poll */
    size_t poll_count;
    size_t uncertain_count;         /* of those decisions */
    struct explanation explanation; /* has text only if the verdict is violated, uncertain or inconclusive */
    struct breach breach;           /* sought only if the verdict is violated */
    double robustness;              /* NaN if there is none, or if the trace was not read far enough */
    bool is_cut_short;              /* a row after the verdict cannot be read */
};

/* `options` may be NULL. Memory use does not grow with the length of the trace, except as robustness.c says. */
bool replay_run(const struct task *task, struct trace *trace, const struct replay_options *options,
                struct replay_result *result, struct error *error);
