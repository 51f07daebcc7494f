#include "lib/plot/story.h"

#include <math.h>
#include <stdlib.h>

#include "lib/explain/view.h"

static bool sleep_forecast(struct story *story, const struct monitor *monitor, size_t poll, int variable)
{
    const struct plot_run *run = story->run;
    int64_t tick = run->polls[poll].tick;
    /* A monitor in doubt stays at its tick through a silence, so one forecast covers all of that. */
    size_t next = poll + 1;
    while (next + 1 < run->poll_count && !run->polls[next].observation.reported &&
           story->decisions[poll].verdict != VERDICT_FEASIBLE)
        next++;
    int64_t end = next < run->poll_count ? run->polls[next].tick : story->decisions[poll].next_tick;
    int count = 1 + (int)(end - tick < MAX_SLEEP ? end - tick : MAX_SLEEP);
    struct extent *extents = calloc((size_t)count, sizeof *extents);
    bool ok = extents && view_envelope(monitor, story->workspace, count, extents);
    for (int k = 0; ok && k < count && !isnan(extents[k].low[variable]); k++) {
        struct forecast forecast = {tick + k, extents[k].low[variable], extents[k].high[variable], k == 0};
        buffer_add(&story->forecasts, &forecast, sizeof forecast);
    }
    free(extents);
    return ok && !story->forecasts.failed;
}

/* `alarmed` is given a copy of the monitor as it was at the alarm. */
static bool polls_decide(struct story *story, struct monitor *monitor, int variable, struct monitor **alarmed)
{
    enum verdict before = VERDICT_PENDING;
    for (size_t i = 0; i < story->run->poll_count && !verdict_is_final(before); i++) {
        const struct plot_sample *poll = &story->run->polls[i];
        struct decision decision = monitor_step(monitor, story->workspace, poll->tick, &poll->observation);
        story->decisions[story->count++] = decision;
        story->last_tick = decision.next_tick > poll->tick ? decision.next_tick : poll->tick;
        if (decision.verdict != before &&
            (decision.verdict == VERDICT_VIOLATED || decision.verdict == VERDICT_UNCERTAIN)) {
            if (*alarmed)
                monitor_free(*alarmed);
            *alarmed = monitor_clone(monitor);
            if (!*alarmed)
                return false;
            story->has_alarm = true;
            story->alarm = i;
        }
        before = decision.verdict;
        if (variable >= 0 && !verdict_is_final(before) && view_tick(monitor) == poll->tick &&
            !sleep_forecast(story, monitor, i, variable))
            return false;
    }
    return true;
}

bool story_tell(struct story *story, const struct plot_run *run, int variable)
{
    *story = (struct story){
        .run = run, .workspace = workspace_new(), .decisions = calloc(run->poll_count + 1, sizeof *story->decisions)};
    struct monitor *monitor = monitor_new(run->task), *alarmed = NULL;
    bool ok = story->workspace && story->decisions && monitor && polls_decide(story, monitor, variable, &alarmed) &&
              (!alarmed || monitor_explain(alarmed, story->workspace, &story->reason));
    if (run->trace_count > 0 && run->trace[run->trace_count - 1].tick > story->last_tick)
        story->last_tick = run->trace[run->trace_count - 1].tick;
    if (monitor)
        monitor_free(monitor);
    if (alarmed)
        monitor_free(alarmed);
    return ok;
}

void story_free(struct story *story)
{
    if (story->workspace)
        workspace_free(story->workspace);
    free(story->decisions);
    buffer_free(&story->forecasts);
}

double sample_value(const struct plot_sample *sample, int variable)
{
    const struct observation *seen = &sample->observation;
    return seen->reported >> variable & 1 ? seen->low[variable] / 2 + seen->high[variable] / 2 : NAN;
}
