#include "lib/plot/replayed_run.h"

#include <math.h>
#include <stdlib.h>

#include "lib/explain/plot_geometry.h"

static bool sleep_predict(struct replayed_run *replayed, const struct monitor *monitor, size_t poll, int variable)
{
    const struct plot_run *run = replayed->run;
    int64_t tick = run->polls[poll].tick;
    /*
     * An uncertain monitor keeps its belief at the same tick while polls go unanswered, so one prediction covers them.
     */
    size_t next = poll + 1;
    while (next + 1 < run->poll_count && !run->polls[next].observation.reported &&
           replayed->decisions[poll].verdict != VERDICT_FEASIBLE)
        next++;
    int64_t end = next < run->poll_count ? run->polls[next].tick : replayed->decisions[poll].next_tick;
    int count = 1 + (int)(end - tick < MAX_SLEEP ? end - tick : MAX_SLEEP);
    struct state_ranges *extents = calloc((size_t)count, sizeof *extents);
    bool ok = extents && plot_geometry_envelope(monitor, replayed->workspace, count, extents);
    for (int k = 0; ok && k < count && !isnan(extents[k].low[variable]); k++) {
        struct predicted_range prediction = {tick + k, extents[k].low[variable], extents[k].high[variable], k == 0};
        buffer_add(&replayed->predictions, &prediction, sizeof prediction);
    }
    free(extents);
    return ok && !replayed->predictions.failed;
}

/* Sets `*alarmed` to a copy of the monitor as it was at the alarm, which the caller frees. */
static bool polls_decide(struct replayed_run *replayed, struct monitor *monitor, int variable, struct monitor **alarmed)
{
    enum verdict before = VERDICT_PENDING;
    for (size_t i = 0; i < replayed->run->poll_count && !verdict_is_final(before); i++) {
        const struct plot_sample *poll = &replayed->run->polls[i];
        struct decision decision = monitor_step(monitor, replayed->workspace, poll->tick, &poll->observation);
        replayed->decisions[replayed->count++] = decision;
        replayed->last_tick = decision.next_tick > poll->tick ? decision.next_tick : poll->tick;
        if (decision.verdict != before &&
            (decision.verdict == VERDICT_VIOLATED || decision.verdict == VERDICT_UNCERTAIN)) {
            if (*alarmed)
                monitor_free(*alarmed);
            *alarmed = monitor_clone(monitor);
            if (!*alarmed)
                return false;
            replayed->has_alarm = true;
            replayed->alarm = i;
        }
        before = decision.verdict;
        if (variable >= 0 && !verdict_is_final(before) && plot_geometry_tick(monitor) == poll->tick &&
            !sleep_predict(replayed, monitor, i, variable))
            return false;
    }
    return true;
}

bool replayed_run_decide(struct replayed_run *replayed, const struct plot_run *run, int variable)
{
    *replayed = (struct replayed_run){.run = run,
                                      .workspace = workspace_new(),
                                      .decisions = calloc(run->poll_count + 1, sizeof *replayed->decisions)};
    struct monitor *monitor = monitor_new(run->task), *alarmed = NULL;
    bool ok = replayed->workspace && replayed->decisions && monitor &&
              polls_decide(replayed, monitor, variable, &alarmed) &&
              (!alarmed || monitor_explain(alarmed, replayed->workspace, &replayed->reason));
    if (run->trace_count > 0 && run->trace[run->trace_count - 1].tick > replayed->last_tick)
        replayed->last_tick = run->trace[run->trace_count - 1].tick;
    if (monitor)
        monitor_free(monitor);
    if (alarmed)
        monitor_free(alarmed);
    return ok;
}

void replayed_run_free(struct replayed_run *replayed)
{
    if (replayed->workspace)
        workspace_free(replayed->workspace);
    free(replayed->decisions);
    buffer_free(&replayed->predictions);
}

double sample_value(const struct plot_sample *sample, int variable)
{
    const struct observation *seen = &sample->observation;
    return seen->reported >> variable & 1 ? seen->low[variable] / 2 + seen->high[variable] / 2 : NAN;
}
