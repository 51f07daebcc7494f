#include "daemon/explain/explain_queue.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_QUEUED = 1024,
    MAX_QUESTIONS = 64,
};

struct inquest {
    TAILQ_ENTRY(inquest) siblings;
    struct explain_queue *queue; /* while it waits there */
    char vehicle[MAX_NAME_BYTES + 1];
    bool with_plan;
    inquest_callback *on_done; /* NULL if nobody is waiting */
    void *context;

    struct reason *reason;   /* that this works out; NULL for a question */
    struct catalog *catalog; /* a counted reference */
    struct monitor *monitor; /* its own; NULL if there is nothing to work out */
    bool found;
    struct findings findings;
};

void explain_queue_init(struct explain_queue *queue, struct explain_host host)
{
    *queue = (struct explain_queue){.host = host};
    TAILQ_INIT(&queue->queued);
    TAILQ_INIT(&queue->hastened);
    TAILQ_INIT(&queue->questions);
}

static struct reason *reason_pop(struct explain_queue *queue)
{
    struct reason_list *list = TAILQ_EMPTY(&queue->hastened) ? &queue->queued : &queue->hastened;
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

void explain_queue_hasten(struct explain_queue *queue, struct reason *reason)
{
    if (reason->stage >= REASON_HASTENED)
        return;
    if (reason->stage == REASON_QUEUED) {
        TAILQ_REMOVE(&queue->queued, reason, queue);
        queue->queued_count--;
    } else {
        reason_retain(reason);
    }
    reason->stage = REASON_HASTENED;
    TAILQ_INSERT_TAIL(&queue->hastened, reason, queue);
}

struct inquest *explain_queue_ask(struct explain_queue *queue, const char *vehicle, bool with_plan,
                                  inquest_callback *on_done, void *context, struct error *error)
{
    struct inquest *inquest = queue->question_count < MAX_QUESTIONS ? malloc(sizeof *inquest) : NULL;
    if (!inquest) {
        error_set(error, "too many explanations are under way; try again");
        return NULL;
    }
    *inquest = (struct inquest){.queue = queue, .with_plan = with_plan, .on_done = on_done, .context = context};
    snprintf(inquest->vehicle, sizeof inquest->vehicle, "%s", vehicle);
    TAILQ_INSERT_TAIL(&queue->questions, inquest, siblings);
    queue->question_count++;
    return inquest;
}

static void question_dequeue(struct inquest *inquest)
{
    TAILQ_REMOVE(&inquest->queue->questions, inquest, siblings);
    inquest->queue->question_count--;
    inquest->queue = NULL;
}

void inquest_cancel(struct inquest *inquest)
{
    inquest->on_done = NULL;
    if (!inquest->queue)
        return;
    question_dequeue(inquest);
    free(inquest);
}

/* The oldest question whose vehicle is not busy. */
static struct inquest *question_take(struct explain_queue *queue)
{
    for (struct inquest *inquest = TAILQ_FIRST(&queue->questions); inquest; inquest = TAILQ_NEXT(inquest, siblings)) {
        struct explain_subject subject;
        enum subject_state state = queue->host.describe(queue->host.context, inquest->vehicle, &subject);
        if (state == SUBJECT_BUSY)
            continue;
        question_dequeue(inquest);
        if (state == SUBJECT_READY) {
            inquest->catalog = catalog_retain(subject.catalog);
            inquest->monitor = subject.monitor ? monitor_clone(subject.monitor) : NULL;
            inquest->found = !subject.monitor;
            inquest->findings = subject.findings;
        }
        return inquest;
    }
    return NULL;
}

/* The next reason that is still worth working out. Under overload, that is only one that a client waits for. */
static struct reason *reason_next_wanted(struct explain_queue *queue)
{
    const struct explain_host *host = &queue->host;
    for (struct reason *reason = reason_pop(queue); reason; reason = reason_pop(queue)) {
        bool is_wanted = reason->stage == REASON_HASTENED || !host->is_overloaded(host->context);
        if (is_wanted && !host->is_outdated(host->context, reason)) {
            reason->stage = REASON_UNDER_WAY;
            return reason;
        }
        ++*host->skipped_count;
        reason->stage = REASON_SHELVED;
        reason_release(reason);
    }
    return NULL;
}

/* Publishes the explanation, which is NULL if none could be had, and gives up the queue's reference. */
static void reason_conclude(struct explain_queue *queue, struct reason *reason, const struct explanation *explanation)
{
    const struct explain_host *host = &queue->host;
    reason_settle(reason, explanation ? explanation->text : NULL, explanation ? explanation->clauses : 0);
    if (reason->text && !host->is_outdated(host->context, reason))
        host->publish(host->context, reason);
    else
        ++*host->skipped_count;
    reason_release(reason);
}

static struct inquest *reason_take(struct explain_queue *queue)
{
    struct reason *reason = reason_next_wanted(queue);
    if (!reason)
        return NULL;
    struct inquest *inquest = malloc(sizeof *inquest);
    if (inquest)
        *inquest =
            (struct inquest){.reason = reason, .monitor = reason->monitor ? monitor_clone(reason->monitor) : NULL};
    else
        reason_conclude(queue, reason, NULL);
    return inquest;
}

/* Questions and verdicts take turns, so that a flood of either does not shut out the other. */
struct inquest *explain_queue_next(struct explain_queue *queue)
{
    struct inquest *inquest = queue->last_was_question ? NULL : question_take(queue);
    if (!inquest)
        inquest = reason_take(queue);
    if (!inquest)
        inquest = question_take(queue);
    queue->last_was_question = inquest && !inquest->reason;
    return inquest;
}

void inquest_run(struct inquest *inquest, struct workspace *workspace)
{
    if (!inquest->monitor)
        return;
    struct findings *findings = &inquest->findings;
    inquest->found = monitor_explain(inquest->monitor, workspace, &findings->explanation);
    if (!inquest->reason)
        explanation_add_link(&findings->explanation, &findings->summary);
    enum verdict verdict = findings->summary.verdict;
    if (inquest->with_plan && (verdict == VERDICT_FEASIBLE || verdict == VERDICT_UNCERTAIN))
        findings->plan = monitor_plan(inquest->monitor, workspace);
}

void explain_queue_finish(struct explain_queue *queue, struct inquest *inquest)
{
    monitor_free(inquest->monitor);
    if (inquest->reason)
        reason_conclude(queue, inquest->reason, inquest->found ? &inquest->findings.explanation : NULL);
    if (inquest->on_done)
        inquest->on_done(inquest->context, inquest->found ? &inquest->findings : NULL);
    free(inquest->findings.plan);
    catalog_release(inquest->catalog);
    free(inquest);
}
