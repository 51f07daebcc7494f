#include "daemon/http/why_request.h"

#include <inttypes.h>
#include <stdlib.h>

#include "daemon/explain/explain_queue.h"

struct why_request {
    LIST_ENTRY(why_request) list;
    struct explain_job *job;
    struct reply *reply;
};

/* The text names its verdict and tick, as the run may have moved on by the time that it is read. */
static void result_write(const struct explain_result *result, struct buffer *out)
{
    const struct run_summary *run = &result->summary;
    if (run->verdict == VERDICT_PENDING)
        buffer_format(out, "Pending: %s.\n", result->explanation.text);
    else
        buffer_format(out, "At tick %" PRId64 " (%s):\n%s.\n", run->tick, verdict_name(run->verdict),
                      result->explanation.text);
}

static void why_finish(void *context, const struct explain_result *result)
{
    struct why_request *why = context;
    if (result)
        result_write(result, &why->reply->body);
    else
        reply_fail(why->reply, STATUS_UNAVAILABLE, "the daemon cannot explain at present");
    LIST_REMOVE(why, list);
    reply_finish(why->reply);
    free(why);
}

void why_request_submit(struct why_requests *why_requests, struct fleet *fleet, const char *vehicle, const char *task,
                        struct reply *reply)
{
    struct error error;
    struct why_request *why = malloc(sizeof *why);
    struct explain_job *job =
        why ? explain_queue_ask(fleet_explain_queue(fleet), vehicle, task, false, why_finish, why, &error) : NULL;
    if (!job) {
        reply_fail(reply, STATUS_UNAVAILABLE, why ? error.message : "out of memory");
        free(why);
        return;
    }
    *why = (struct why_request){.job = job, .reply = reply};
    LIST_INSERT_HEAD(why_requests, why, list);
    reply_defer(reply);
}

void why_requests_fail(struct why_requests *why_requests)
{
    for (struct why_request *why = LIST_FIRST(why_requests), *next; why; why = next) {
        next = LIST_NEXT(why, list);
        explain_job_cancel(why->job);
        why_finish(why, NULL);
    }
}
