/* What the parts of an explanation share. */
#pragma once

#include "lib/explain/explain.h"
#include "lib/monitor/referee/referee.h"

/* About a belief before its tick's update, none of whose pairs has failed yet. */
struct explain_query {
    struct scratch *scratch;
    const struct task *task;
    struct belief belief;
    int64_t tick;
};

/*
 * The task from `stage` on with only some of its clauses, and with empty inner tables, so that the referee decides
 * everything. It borrows from the whole task and lives in the scratch.
 */
struct task *subtask_new(struct scratch *scratch, const struct task *task, int stage, uint64_t clauses);

/* Whether any pair of the belief can still meet those clauses. */
enum feasibility clauses_decide(const struct explain_query *query, uint64_t clauses);

/* For a belief that cannot meet the task: as few clauses as can be shown to conflict. */
uint64_t conflict_find(const struct explain_query *query, bool *is_minimal);

/* Every state that keeps the clauses until `tick` misses the region then, by `gap` across one face. */
struct shortfall {
    int64_t tick;
    int region; /* -1 if it is the state bounds that cannot be kept */
    double face[MAX_DIM + 1], gap;
    bool is_attained;    /* some state misses by just that much */
    bool is_conditional; /* on the region's other faces being kept */
    bool is_point;       /* the query starts from a single state */
    bool is_deadline;    /* the region could also have been visited earlier */
};

bool shortfall_find(const struct explain_query *query, uint64_t clauses, struct shortfall *shortfall);

/* For when no one tick is to blame: how far all edges of one of the clauses would have to move. 0 if no such is found.
 */
double relaxation_find(const struct explain_query *query, uint64_t clauses, int *clause);

/* Append to the explanation's text, cutting it short if it is full. */
void text_add(struct explanation *explanation, const char *format, ...) __attribute__((format(printf, 2, 3)));
void text_add_clauses(struct explanation *explanation, const struct task_spec *spec, uint64_t clauses);
void text_add_tick(struct explanation *explanation, const struct task_spec *spec, int64_t tick, int64_t now);

/* Sets the explanation's tick and shortfall too. */
void text_add_shortfall(struct explanation *explanation, const struct task *task, const struct shortfall *shortfall,
                        int64_t now);
void text_add_relaxation(struct explanation *explanation, const struct task *task, int clause, double relaxation);
