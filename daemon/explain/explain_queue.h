/*
 * The queue of explanations that wait to be worked out. There are two kinds. A reason (see reason.h) is queued unasked
 * for each violated or uncertain verdict, and is published as an event. A question is a client's request to explain a
 * vehicle as it is now, and is answered to that client alone.
 *
 * Each is worked out on a clone of a monitor and on another thread, so no poll waits for one. Apart from
 * explain_job_run(), everything here is for the event loop's thread.
 */
#pragma once

#include "daemon/explain/reason.h"

/* The work on one reason or one question. */
struct explain_job;

/* The answer to a question. */
struct explain_result {
    struct run_summary summary; /* the run as it was when it was explained */
    struct explanation explanation;
    struct plan *plan; /* NULL unless it was asked for, the verdict is feasible or uncertain, and one was found */
};

/* `result` is valid during the call only. It is NULL if the vehicle has left, or memory ran out. */
typedef void explain_callback(void *context, const struct explain_result *result);

/* What a question about a vehicle is answered from. */
struct explain_subject {
    struct compiled_task *task;    /* keeps alive what the monitor and `result.summary` point into */
    const struct monitor *monitor; /* NULL if `result.explanation` is the whole answer already */
    struct explain_result result;
};

enum subject_state {
    SUBJECT_READY,
    SUBJECT_BUSY, /* the question has to wait, and keeps its place */
    SUBJECT_GONE, /* the vehicle has left the config */
};

/* What the queue needs from its owner. */
struct explain_host {
    void *context;
    int64_t *skipped_count; /* counts the verdicts whose full reason was not worked out unasked */
    bool (*is_overloaded)(void *context);
    /* Whether the run has moved on, so that the reason would only mislead. */
    bool (*is_outdated)(void *context, const struct reason *reason);
    /* Makes an EVENT_EXPLAINED of a finished reason. */
    void (*publish)(void *context, struct reason *reason);
    /* Fills in `subject` if the result is SUBJECT_READY. The queue takes its own reference and clone. */
    enum subject_state (*describe)(void *context, const char *vehicle, const char *task,
                                   struct explain_subject *subject);
};

TAILQ_HEAD(reason_list, reason);

struct explain_queue {
    struct explain_host host;
    struct reason_list queued, urgent; /* urgent reasons go first, because a client waits for them */
    size_t queued_count;               /* the length of `queued`; urgent reasons do not count against the limit */
    TAILQ_HEAD(, explain_job) questions;
    size_t question_count;
    bool last_was_question;
};

void explain_queue_init(struct explain_queue *queue, struct explain_host host);
void explain_queue_destroy(struct explain_queue *queue);

/* Whether to add a reason that nobody has asked for. When a whole fleet fails at once, most are skipped. */
bool explain_queue_has_room(const struct explain_queue *queue);
/* Queues an idle reason, and takes a reference to it. */
void explain_queue_add(struct explain_queue *queue, struct reason *reason);
/* Makes an idle or queued reason urgent. The queue takes a reference if it has none yet. */
void explain_queue_prioritise(struct explain_queue *queue, struct reason *reason);

/*
 * Asks why a vehicle, in any state, has its verdict on a task, or its worst verdict if `task` is empty. Unless the job
 * is cancelled, `on_done` is called once, and never
 * before this returns; the job is then gone. Returns NULL and sets `error` if too many questions are waiting.
 */
struct explain_job *explain_queue_ask(struct explain_queue *queue, const char *vehicle, const char *task,
                                      bool with_plan, explain_callback *on_done, void *context, struct error *error);
/*
 * Withdraws a question whose `on_done` has not been called, which then never is. Whoever asked must cancel before the
 * queue is destroyed.
 */
void explain_job_cancel(struct explain_job *job);

/* The worker takes one job at a time (NULL if none is ready), runs it on any thread, and hands it back. */
struct explain_job *explain_queue_next(struct explain_queue *queue);
void explain_job_run(struct explain_job *job, struct workspace *workspace);
void explain_queue_finish(struct explain_queue *queue, struct explain_job *job);
