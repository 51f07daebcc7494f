/* One run of a task by one vehicle: a sample (or "none came") goes in; a verdict and the next poll tick come out. */
#pragma once

#include "lib/monitor/observation.h"
#include "lib/monitor/verdict.h"

struct monitor;

/* Scratch memory for decisions. One serves any number of monitors and tasks, on one thread at a time. */
struct workspace;

struct decision {
    enum verdict verdict;
    int64_t tick;           /* the tick of this decision, or the earlier one at which the verdict became final */
    int64_t next_tick;      /* when to poll next; -1 once the verdict is final */
    uint64_t open_clauses;  /* bit i: clause i may not be met yet */
    uint64_t owing_clauses; /* the standing clauses that may have a window open, such as a response that is still due */
    bool off_model;         /* the sample lay outside the prediction; the next two fields are valid only then */
    int off_model_variable; /* the variable that was out furthest for its range */
    double off_model_by;    /* how far it was out, signed, in that variable's units */
    bool doubts_past;       /* a standing task is uncertain only because it may have been broken at an earlier tick */
};

/* The constructors return NULL if memory runs out. The task must outlive its monitors. */
struct workspace *workspace_new(void);
void workspace_free(struct workspace *workspace);
struct monitor *monitor_new(const struct task *task);
/*
 * A smaller monitor for large fleets. It makes the same decisions, but has no room to keep the prediction for its next
 * poll, and so computes that twice.
 */
struct monitor *monitor_new_lean(const struct task *task);
struct monitor *monitor_clone(const struct monitor *monitor);
void monitor_free(struct monitor *monitor);

/*
 * Takes in the sample of `tick`; NULL or an empty observation means that none came. `tick` is 0 or more on the first
 * call, and then any tick after the last, before or beyond the poll that was asked for. Ticks in between count as
 * unobserved.
 *
 * An off-model sample settles nothing until the next one confirms it, so the two must be separate measurements. After a
 * final verdict the call repeats that decision. It may search for long, within a fixed budget of work. If memory runs
 * out, the verdict stays `uncertain` until the horizon.
 */
struct decision monitor_step(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                             const struct observation *observation);

/*
 * As monitor_step(), but quick enough for an event loop. If the decision needs long work it returns false and changes
 * nothing, and the caller runs monitor_step() on another thread. The decision is the same either way.
 */
bool monitor_try_step(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                      const struct observation *observation, struct decision *decision);

/* Whether the last decision had a sample, and believed it. */
bool monitor_had_sample(const struct monitor *monitor);
/* Whether there is a suspect: an off-model sample that a later one has yet to confirm or show to be a glitch. */
bool monitor_has_suspect(const struct monitor *monitor);

/* One way to complete the task. Row k is tick `first_tick + k`; its input and disturbance lead to row k + 1. */
struct plan {
    int64_t first_tick;
    int length;
    struct plan_row {
        double state[MAX_STATES], input[MAX_INPUTS], disturbance[MAX_STATES];
    } rows[];
};

/*
 * Returns a plan from the last decision's tick (or, before the first, from some start at tick 0), for the caller to
 * free(). The plan of a mission stops after 50,000 ticks. Returns NULL if none was found. It may take long, so keep it
 * off the event loop.
 */
struct plan *monitor_plan(const struct monitor *monitor, struct workspace *workspace);
