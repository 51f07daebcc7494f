#include "daemon/http/why.h"

#include <inttypes.h>
#include <stdlib.h>

#include "daemon/explain/explain_queue.h"

struct why {
    LIST_ENTRY(why) list;
    struct inquest *inquest;
    struct reply *reply;
};

/* It names its own verdict and tick, as the run may have moved on by the time it is read. */
static void findings_write(const struct findings *findings, struct buffer *out)
{
    const struct run_summary *run = &findings->summary;
    if (run->verdict == VERDICT_PENDING)
        buffer_format(out, "Pending: %s.\n", findings->explanation.text);
    else
        buffer_format(out, "At tick %" PRId64 " (%s):\n%s.\n", run->tick, verdict_name(run->verdict),
                      findings->explanation.text);
}

static void why_finish(void *context, const struct findings *findings)
{
    struct why *why = context;
    if (findings)
        findings_write(findings, &why->reply->body);
    else
        reply_fail(why->reply, STATUS_UNAVAILABLE, "the daemon cannot explain at present");
    LIST_REMOVE(why, list);
    reply_finish(why->reply);
    free(why);
}

void why_submit(struct whys *whys, struct fleet *fleet, const struct vehicle *vehicle, struct reply *reply)
{
    struct error error;
    struct why *why = malloc(sizeof *why);
    struct inquest *inquest = why ? explain_queue_ask(fleet_explain_queue(fleet), vehicle_get_spec(vehicle)->name,
                                                      false, why_finish, why, &error)
                                  : NULL;
    if (!inquest) {
        reply_fail(reply, STATUS_UNAVAILABLE, why ? error.message : "out of memory");
        free(why);
        return;
    }
    *why = (struct why){.inquest = inquest, .reply = reply};
    LIST_INSERT_HEAD(whys, why, list);
    reply_defer(reply);
}

void whys_fail(struct whys *whys)
{
    for (struct why *why = LIST_FIRST(whys), *next; why; why = next) {
        next = LIST_NEXT(why, list);
        inquest_cancel(why->inquest);
        why_finish(why, NULL);
    }
}
