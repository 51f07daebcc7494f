/*
 * The reason for a violated or uncertain verdict. A first reason, which only lists the open clauses, goes out at once
 * with the verdict. The full reason needs a search, and follows later. `struct reason` stands for the full one from the
 * moment of the verdict, and is shared by its run, its event and the explain queue, which each hold a reference.
 */
#pragma once

#include <sys/queue.h>

#include "daemon/base/compiled_task.h"
#include "daemon/runs/run_summary.h"
#include "lib/base/buffer.h"
#include "lib/explain/explain.h"

/* The order matters: explain_queue_prioritise() leaves alone a reason that is at REASON_URGENT or beyond. */
enum reason_stage {
    REASON_IDLE, /* in no queue: new, or skipped until a client asks for it */
    REASON_QUEUED,
    REASON_URGENT, /* queued ahead of the others, as a client is waiting */
    REASON_UNDER_WAY,
    REASON_FINISHED, /* worked out, or given up */
};

struct reason {
    TAILQ_ENTRY(reason) queue;
    size_t references; /* counted on the event loop's thread only */
    enum reason_stage stage;
    struct compiled_task *task; /* as a user until the reason is finished, and then only for its spec */
    struct run_summary summary; /* the run as it was at the verdict */
    int64_t run_id;
    struct monitor *monitor; /* owned, and as it was at the verdict; NULL once finished */
    char *text;              /* NULL until it is worked out; then it and `clauses` never change */
    uint64_t clauses;        /* bit i: the text is about clause i */
    bool awaits_sample;      /* the decision had a lost or suspect sample, so the next good one outdates this reason */
};

/* What a verdict is explained from. */
struct verdict_basis {
    uint64_t open_clauses;
    struct reason *reason; /* the full reason; may be NULL or unfinished */
};

/* These three do nothing if `reason` is NULL. */
struct reason *reason_retain(struct reason *reason);
void reason_release(struct reason *reason);
/* Stores a copy of `text`, which is NULL if no explanation could be had, and frees the reason's monitor. */
void reason_finish(struct reason *reason, const char *text, uint64_t clauses);

/* If the run is under way and its link has a problem, puts a description of that ahead of the explanation's text. */
void explanation_add_link(struct explanation *explanation, const struct run_summary *summary);

/* Gives the full reason if that is ready, or else what can be said at once. False if there is nothing to explain. */
bool verdict_basis_explain(const struct verdict_basis *basis, const struct run_summary *summary,
                           struct explanation *explanation);

enum {
    MAX_CLAUSE_LABEL = 512 /* bytes; longer labels are cut, as the text of an unnamed clause has no limit of its own */
};

/* Appends one line for each clause in the mask: its name, or else its text. The store keeps labels in this form. */
void clause_labels_add(struct buffer *labels, const struct task_spec *task, uint64_t clauses);
