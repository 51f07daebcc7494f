/* The insides of a compiled task and of a workspace, for the engine and its tests. */
#pragma once

#include "lib/monitor/monitor.h"
#include "lib/tables/tables.h"
#include "lib/time_to_go/mission.h"

struct task {
    const struct task_spec *spec;
    struct model model;
    struct progress progress;
    struct tables tables;
    const struct mission *mission; /* if not NULL, the task has no automata and no tables */
    struct shared_holdings maps;   /* those of the mission */
    const struct error *obstacle;  /* to time to go, if the task is long and has tables for that reason; else NULL */
    struct motion_bounds motion;
    bool satisfiable;
    struct scratch memory; /* owns all that the model, the progress, the tables and the mission point to */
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
