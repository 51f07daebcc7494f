#include "daemon/explain/explain_queue.h"

#include <stdio.h>
#include <stdlib.h>

#include "lib/config/config.h"

enum {
    MAX_QUEUED = 1024, /* reasons */
    MAX_QUESTIONS = 64,
};

struct explain_job {
    TAILQ_ENTRY(explain_job) siblings;
    struct explain_queue *queue; /* NULL unless this is a question that is still waiting */
    char vehicle[MAX_NAME_BYTES + 1], task_name[MAX_NAME_BYTES + 1];
    bool with_plan;
    explain_callback *on_done; /* NULL if nobody is waiting */
    void *context;

    struct reason *reason;      /* the reason to work out; NULL for a question */
    struct compiled_task *task; /* a counted reference */
    struct monitor *monitor;    /* a clone that the job owns; NULL if there is nothing to work out */
    bool found;                 /* `result` holds an explanation */
    struct explain_result result;
};

void explain_queue_init(struct explain_queue *queue, struct explain_host host)
{
    *queue = (struct explain_queue){.host = host};
    TAILQ_INIT(&queue->queued);
    TAILQ_INIT(&queue->urgent);
    TAILQ_INIT(&queue->questions);
}

static struct reason *reason_pop(struct explain_queue *queue)
{
    struct reason_list *list = TAILQ_EMPTY(&queue->urgent) ? &queue->queued : &queue->urgent;
    struct reason *reason = TAILQ_FIRST(list);
    if (!reason)
        return NULL;
    TAILQ_REMOVE(list, reason, queue);
    queue->queued_count -= list == &queue->queued;
    return reason;
}

void explain_queue_destroy(struct explain_queue *queue)
{
    for (struct reason *reason = reason_pop(queue); reason; reason = reason_pop(queue))
        reason_release(reason);
}

bool explain_queue_has_room(const struct explain_queue *queue)
{
    return queue->queued_count < MAX_QUEUED && !queue->host.is_overloaded(queue->host.context);
}

void explain_queue_add(struct explain_queue *queue, struct reason *reason)
{
    reason_retain(reason)->stage = REASON_QUEUED;
    TAILQ_INSERT_TAIL(&queue->queued, reason, queue);
    queue->queued_count++;
}

void explain_queue_prioritise(struct explain_queue *queue, struct reason *reason)
{
    if (reason->stage >= REASON_URGENT)
        return;
    if (reason->stage == REASON_QUEUED) {
        TAILQ_REMOVE(&queue->queued, reason, queue);
        queue->queued_count--;
    } else {
        reason_retain(reason);
    }
    reason->stage = REASON_URGENT;
    TAILQ_INSERT_TAIL(&queue->urgent, reason, queue);
}

struct explain_job *explain_queue_ask(struct explain_queue *queue, const char *vehicle, const char *task,
                                      bool with_plan, explain_callback *on_done, void *context, struct error *error)
{
    struct explain_job *job = queue->question_count < MAX_QUESTIONS ? malloc(sizeof *job) : NULL;
    if (!job) {
        error_set(error, "too many explanations are under way; try again");
        return NULL;
    }
    *job = (struct explain_job){.queue = queue, .with_plan = with_plan, .on_done = on_done, .context = context};
    snprintf(job->vehicle, sizeof job->vehicle, "%s", vehicle);
    snprintf(job->task_name, sizeof job->task_name, "%s", task);
    TAILQ_INSERT_TAIL(&queue->questions, job, siblings);
    queue->question_count++;
    return job;
}

static void question_dequeue(struct explain_job *job)
{
    TAILQ_REMOVE(&job->queue->questions, job, siblings);
    job->queue->question_count--;
    job->queue = NULL;
}

void explain_job_cancel(struct explain_job *job)
{
    job->on_done = NULL;
    /* The worker has the job, and explain_queue_finish() will free it. */
    if (!job->queue)
        return;
    question_dequeue(job);
    free(job);
}

/* Takes the oldest question whose vehicle is not busy, with a snapshot of that vehicle. NULL if there is none. */
static struct explain_job *question_take(struct explain_queue *queue)
{
    for (struct explain_job *job = TAILQ_FIRST(&queue->questions); job; job = TAILQ_NEXT(job, siblings)) {
        struct explain_subject subject;
        enum subject_state state = queue->host.describe(queue->host.context, job->vehicle, job->task_name, &subject);
        if (state == SUBJECT_BUSY)
            continue;
        question_dequeue(job);
        if (state == SUBJECT_READY) {
            job->task = compiled_task_retain(subject.task);
            job->monitor = subject.monitor ? monitor_clone(subject.monitor) : NULL;
            job->found = !subject.monitor;
            job->result = subject.result;
        }
        return job;
    }
    return NULL;
}

/*
 * Takes the next reason that is still worth working out; under overload, only an urgent one is. Those that it skips
 * become idle, so a client can still ask for them. The caller gets the queue's reference.
 */
static struct reason *reason_next_wanted(struct explain_queue *queue)
{
    const struct explain_host *host = &queue->host;
    for (struct reason *reason = reason_pop(queue); reason; reason = reason_pop(queue)) {
        bool is_wanted = reason->stage == REASON_URGENT || !host->is_overloaded(host->context);
        if (is_wanted && !host->is_outdated(host->context, reason)) {
            reason->stage = REASON_UNDER_WAY;
            return reason;
        }
        ++*host->skipped_count;
        reason->stage = REASON_IDLE;
        reason_release(reason);
    }
    return NULL;
}

/* Publishes the explanation, which is NULL if none could be had, and gives up the queue's reference. */
static void reason_conclude(struct explain_queue *queue, struct reason *reason, const struct explanation *explanation)
{
    const struct explain_host *host = &queue->host;
    reason_finish(reason, explanation ? explanation->text : NULL, explanation ? explanation->clauses : 0);
    if (reason->text && !host->is_outdated(host->context, reason))
        host->publish(host->context, reason);
    else
        ++*host->skipped_count;
    reason_release(reason);
}

static struct explain_job *reason_take(struct explain_queue *queue)
{
    struct reason *reason = reason_next_wanted(queue);
    if (!reason)
        return NULL;
    struct explain_job *job = malloc(sizeof *job);
    if (job)
        *job =
            (struct explain_job){.reason = reason, .monitor = reason->monitor ? monitor_clone(reason->monitor) : NULL};
    else
        reason_conclude(queue, reason, NULL);
    return job;
}

/* Questions and reasons take turns, so that a flood of either does not shut out the other. */
struct explain_job *explain_queue_next(struct explain_queue *queue)
{
    struct explain_job *job = queue->last_was_question ? NULL : question_take(queue);
    if (!job)
        job = reason_take(queue);
    if (!job)
        job = question_take(queue);
    queue->last_was_question = job && !job->reason;
    return job;
}

void explain_job_run(struct explain_job *job, struct workspace *workspace)
{
    if (!job->monitor)
        return;
    struct explain_result *result = &job->result;
    job->found = monitor_explain(job->monitor, workspace, &result->explanation);
    /* A reason's text leaves out the link, as verdict_basis_explain() adds that whenever the reason is shown. */
    if (!job->reason)
        explanation_add_link(&result->explanation, &result->summary);
    enum verdict verdict = result->summary.verdict;
    if (job->with_plan && (verdict == VERDICT_FEASIBLE || verdict == VERDICT_UNCERTAIN))
        result->plan = monitor_plan(job->monitor, workspace);
}

void explain_queue_finish(struct explain_queue *queue, struct explain_job *job)
{
    monitor_free(job->monitor);
    if (job->reason)
        reason_conclude(queue, job->reason, job->found ? &job->result.explanation : NULL);
    if (job->on_done)
        job->on_done(job->context, job->found ? &job->result : NULL);
    free(job->result.plan);
    compiled_task_release(job->task);
    free(job);
}
