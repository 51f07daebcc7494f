/* What the parts of an explanation share. */
#pragma once

#include "lib/explain/explain.h"
#include "lib/monitor/referee/feasibility_search.h"

/* The belief that is to be explained. It is not yet updated for its tick, and none of its pairs has failed. */
struct explain_query {
    struct scratch *scratch;
    const struct task *task;
    struct belief belief;
    int64_t tick;
};

/*
 * Returns the task from `stage` on, with only the clauses of the mask. Its tables are empty inner ones, so that the
 * referee decides everything. It borrows from the whole task and lives in the scratch.
 */
struct task *subtask_new(struct scratch *scratch, const struct task *task, int stage, uint64_t clauses);

/* Whether any pair of the belief can still meet the clauses of the mask. */
enum feasibility clauses_decide(const struct explain_query *query, uint64_t clauses);

/* For a belief that cannot meet the task, returns as few clauses as can be shown to conflict. */
uint64_t conflict_find(const struct explain_query *query, bool *is_minimal);

/*
 * By how much a conflict is missed: every state that keeps the clauses until `tick` misses the region then, by at least
 * `gap` across one face.
 */
struct shortfall {
    int64_t tick;
    int region;                    /* -1 if it is the state bounds that cannot be kept */
    double face[MAX_DIM + 1], gap; /* the face as a row (a, b), and the distance beyond it, both on the axes */
    bool is_attained;              /* some reachable state misses by exactly `gap` */
    bool is_conditional;           /* the gap holds only for states that keep some of the region's other faces */
    bool is_point;                 /* the query starts from a single state */
    bool is_deadline;              /* the region could also have been visited earlier */
};

/* Returns false if no single tick and face can be blamed for the conflict. */
bool shortfall_find(const struct explain_query *query, uint64_t clauses, struct shortfall *shortfall);

/*
 * The measure of a conflict that has no shortfall. Sets `clause`, and returns a distance on the axes by which all that
 * clause's edges can move outwards with the conflict proven to remain. Returns 0 if it finds none.
 */
double relaxation_find(const struct explain_query *query, uint64_t clauses, int *clause);

/*
 * If the state bounds alone lose the task, adds a reason that says so, clears the explanation's clauses and returns
 * true. `shortfall` is that of those clauses, or NULL if they have none.
 */
bool bounds_blame(const struct explain_query *query, const struct shortfall *shortfall,
                  struct explanation *explanation);

/* If one of the explanation's clauses has a region wholly outside the state bounds, says so and returns true. */
bool empty_region_blame(const struct task *task, struct explanation *explanation);

/* Returns the clauses whose regions the failed pairs of the belief have missed. */
uint64_t clauses_broken(const struct progress *progress, struct belief belief);

/* If some history of the belief has failed, says so and returns true. */
bool unseen_breach_explain(const struct task *task, struct belief updated, struct explanation *explanation);

/* Sets the cause and the tick for a sleep that a limit ends. If one does, names it and returns true. */
bool sleep_limit_explain(const struct monitor *monitor, struct explanation *explanation);

/* Explains the last decision of a mission's monitor, unless that is a doubt about a suspect or the state bounds. */
void mission_explain(const struct monitor *monitor, struct scratch *scratch, struct explanation *explanation);

/* Append to the explanation's text, cutting it short if it is full. */
void text_add(struct explanation *explanation, const char *format, ...) __attribute__((format(printf, 2, 3)));
void text_add_formula(struct explanation *explanation, const struct formula *formula);
void text_add_clauses(struct explanation *explanation, const struct task_spec *spec, uint64_t clauses);
void text_add_conflict(struct explanation *explanation, const struct task_spec *spec, uint64_t clauses);
void text_add_tick(struct explanation *explanation, const struct task_spec *spec, int64_t tick, int64_t now);

/* These two also set the explanation's shortfall, and the first sets its tick. */
void text_add_shortfall(struct explanation *explanation, const struct task *task, const struct shortfall *shortfall,
                        int64_t now);
void text_add_relaxation(struct explanation *explanation, const struct task *task, int clause, double relaxation);

/* Returns the clock signal that the face limits, or -1. */
static inline int face_find_clock(const struct frame *frame, const double *face)
{
    for (int i = model_count_reported(frame->spec); i < frame->spec->state_count; i++)
        if (fabs(face[frame->axis[i]]) >= TOLERANCE)
            return i;
    return -1;
}
