/*
 * The method is a deletion filter: each clause in turn is left out, and stays out if the rest are still proven
 * unsatisfiable. The clauses that remain therefore always conflict. A trial that fails or runs out of time keeps its
 * clause, so the set may be larger than it need be.
 */
#include "tools/stmonctl/impossible_clauses.h"

#include "cli/task_compiler.h"
#include "tools/stmonctl/output.h"

enum {
    SEARCH_MS = 10000,
    TRIAL_MS = 3000, /* so that one slow trial leaves time for others */
};

/* Whether the task is proven unsatisfiable with only the clauses of the mask. */
static bool clauses_conflict(struct task_compiler *compiler, const struct task_spec *whole, uint64_t clauses)
{
    struct task_spec part = *whole;
    part.clause_count = 0;
    for (int i = 0; i < whole->clause_count; i++)
        if (clauses >> i & 1)
            part.clauses[part.clause_count++] = whole->clauses[i];

    struct error refusal; /* ignored: a task that does not compile is not shown to conflict */
    struct task *task = part.clause_count ? task_compiler_run(compiler, &part, &refusal) : NULL;
    if (!task)
        return false;
    bool conflict = !task_summarise(task).satisfiable;
    task_free(task);
    return conflict;
}

/* The mask starts with all 64 bits set, and those past the last clause are never cleared. */
struct conflict task_find_conflict(const struct task_spec *spec)
{
    struct task_compiler compiler;
    task_compiler_init(&compiler);
    struct conflict conflict = {UINT64_MAX, false};
    double end_ms = progress_now_ms() + SEARCH_MS;
    for (int i = 0; i < spec->clause_count; i++) {
        double trial_end_ms = progress_now_ms() + TRIAL_MS;
        compiler.deadline_ms = trial_end_ms < end_ms ? trial_end_ms : end_ms;
        uint64_t without = conflict.clauses & ~(UINT64_C(1) << i);
        if (progress_now_ms() < end_ms && clauses_conflict(&compiler, spec, without))
            conflict.clauses = without;
        else if (progress_now_ms() >= compiler.deadline_ms)
            conflict.cut_short = true;
    }
    return conflict;
}

void conflict_warn(const struct task_spec *spec, struct conflict conflict)
{
    int count = 0;
    for (int i = 0; i < spec->clause_count; i++)
        count += (int)(conflict.clauses >> i & 1);
    output_line(stderr, "%s:%d:%d: warning: no start can satisfy task '%s'; %s%s:", spec->place.file, spec->place.line,
                spec->place.column, spec->name, count == 1 ? "this clause is impossible" : "these clauses conflict",
                conflict.cut_short && count > 1 ? " (the search ran out of time, so fewer may do)" : "");
    for (int i = 0; i < spec->clause_count; i++)
        if (conflict.clauses >> i & 1)
            output_numbered_clause(stderr, i, spec->clauses[i]);
}
