#include "daemon/fleet/reason.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct reason *reason_retain(struct reason *reason)
{
    if (reason)
        reason->references++;
    return reason;
}

void reason_release(struct reason *reason)
{
    if (!reason || --reason->references > 0)
        return;
    monitor_free(reason->monitor);
    catalog_release(reason->catalog);
    free(reason->text);
    free(reason);
}

void reason_settle(struct reason *reason, const char *text, uint64_t clauses)
{
    if (!reason)
        return;
    monitor_free(reason->monitor);
    reason->monitor = NULL;
    reason->stage = REASON_SETTLED;
    reason->text = text ? strdup(text) : NULL;
    reason->clauses = clauses;
}

bool grounds_explain(const struct grounds *grounds, const struct run_summary *summary, struct explanation *explanation)
{
    if (!verdict_needs_reason(summary->verdict))
        return false;
    if (grounds->reason && grounds->reason->text) {
        *explanation = (struct explanation){.clauses = grounds->reason->clauses, .tick = -1};
        snprintf(explanation->text, sizeof explanation->text, "%s", grounds->reason->text);
        return true;
    }
    struct decision decision = {.verdict = summary->verdict, .open_clauses = grounds->open_clauses};
    decision_explain(summary->task, &decision, explanation);
    return true;
}

bool event_explain(const struct event *event, struct explanation *explanation)
{
    return (event->kind == EVENT_VERDICT || event->kind == EVENT_EXPLAINED) &&
           grounds_explain(&event->grounds, &event->summary, explanation);
}
