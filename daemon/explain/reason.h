/* The full reason for a violated or uncertain verdict. Its run, its event and the queue each hold a reference. */
#pragma once

#include <sys/queue.h>

#include "daemon/base/compiled_config.h"
#include "daemon/runs/run_summary.h"
#include "lib/base/buffer.h"
#include "lib/explain/explain.h"

enum reason_stage {
    REASON_IDLE, /* nobody is working on it */
    REASON_QUEUED,
    REASON_URGENT, /* a client is waiting */
    REASON_UNDER_WAY,
    REASON_FINISHED, /* worked out, or given up */
};

struct reason {
    TAILQ_ENTRY(reason) queue;
    size_t references; /* counted on the event loop's thread only */
    enum reason_stage stage;
    struct compiled_config *compiled; /* a counted reference to what `summary` points into */
    struct run_summary summary;
    int64_t run_id;
    struct monitor *monitor; /* as it was at the verdict; NULL once settled */
    char *text;              /* NULL until it is worked out; then it and `clauses` never change */
    uint64_t clauses;
    bool awaits_sample; /* it speaks of a lost or suspect sample, so the next good one outdates it */
};

/* What a verdict is explained from. */
struct verdict_basis {
    uint64_t open_clauses;
    struct reason *reason; /* may be NULL */
};

/* These three take NULL too. */
struct reason *reason_retain(struct reason *reason);
void reason_release(struct reason *reason);
void reason_finish(struct reason *reason, const char *text, uint64_t clauses);

/* Puts what is wrong with the link of a run under way ahead of the text, which may be empty. */
void explanation_add_link(struct explanation *explanation, const struct run_summary *summary);

/* The full reason if that is ready, or else what can be said at once. False if there is nothing to explain. */
bool verdict_basis_explain(const struct verdict_basis *basis, const struct run_summary *summary,
                           struct explanation *explanation);

enum {
    MAX_CLAUSE_LABEL = 512 /* bytes; a clause without a name can be as long as its file */
};

/* Appends the name, or else the text, of each of the clauses, a line each. The store keeps them in this form. */
void clause_labels_add(struct buffer *labels, const struct task_spec *task, uint64_t clauses);
