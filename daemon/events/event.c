#include "daemon/events/event.h"

#include "daemon/base/wall_time.h"

static void ending_explain(const struct event *event, struct explanation *explanation)
{
    static const char *const texts[] = {
        [ENDING_TASK_CHANGED] = "the task has changed in the config, and a new run takes over",
        [ENDING_TASK_REMOVED] = "the config no longer gives the vehicle this task",
        [ENDING_TASK_REFUSED] = "the task could not be compiled",
        [ENDING_REPLACED] = "a command has replaced the run",
        [ENDING_DISARMED] = "the vehicle has disarmed",
        [ENDING_DOWNTIME] = "the run cannot be resumed after the restart, and a new one takes over",
        [ENDING_PAST_DOUBT] = "a new run takes over"};
    *explanation = (struct explanation){.tick = -1};
    if (!event->has_doubt)
        snprintf(explanation->text, sizeof explanation->text, "%s", texts[event->ending]);
    else
        snprintf(explanation->text, sizeof explanation->text,
                 "the task may have been broken between %s and %s, which no later sample can settle; %s",
                 wall_time_format(event->doubt.from_ns).text, wall_time_format(event->doubt.to_ns).text,
                 texts[event->ending]);
}

bool event_explain(const struct event *event, struct explanation *explanation)
{
    if (event->ending != ENDING_ORDINARY) {
        ending_explain(event, explanation);
        return true;
    }
    if (event->kind == EVENT_LINK && event->summary.link == LINK_LOST) {
        *explanation = (struct explanation){.tick = -1};
        explanation_add_link(explanation, &event->summary);
        return true;
    }
    return (event->kind == EVENT_VERDICT || event->kind == EVENT_EXPLAINED) &&
           verdict_needs_reason(event->summary.verdict) &&
           verdict_basis_explain(&event->basis, &event->summary, explanation);
}
