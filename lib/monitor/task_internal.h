/* The insides of a compiled task and of a workspace, for the engine and its tests. */
#pragma once

#include "lib/monitor/monitor.h"
#include "lib/tables/tables.h"

struct task {
    const struct task_spec *spec;
    struct model model;
    struct progress progress;
    struct tables tables;
    struct motion_bounds motion;
    bool satisfiable;
    struct scratch memory; /* owns all that the model, the progress and the tables point to */
};

struct workspace {
    struct scratch scratch;
    jmp_buf escape;
};

/* Empties the workspace and sets its budget of work for one call. The caller must setjmp() on its `escape` first. */
static inline struct scratch *workspace_open(struct workspace *workspace, uint64_t max_work)
{
    scratch_release(&workspace->scratch, (struct scratch_mark){0});
    workspace->scratch.work = 0;
    workspace->scratch.max_work = max_work;
    return &workspace->scratch;
}
