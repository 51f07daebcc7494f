#include "daemon/events/event.h"

bool event_explain(const struct event *event, struct explanation *explanation)
{
    if (event->kind == EVENT_LINK && event->summary.link == LINK_LOST) {
        *explanation = (struct explanation){.tick = -1};
        explanation_add_link(explanation, &event->summary);
        return true;
    }
    return (event->kind == EVENT_VERDICT || event->kind == EVENT_EXPLAINED) &&
           verdict_needs_reason(event->summary.verdict) &&
           verdict_basis_explain(&event->basis, &event->summary, explanation);
}
