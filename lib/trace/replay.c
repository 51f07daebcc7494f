#include "lib/trace/replay.h"

#include <stdlib.h>

#include "lib/trace/sampler.h"

struct replay {
    const struct task *task;
    struct replay_options options;
    struct sampler sampler;
    struct monitor *monitor;
    struct workspace *workspace;
};

static bool tick_list_add(struct tick_list *list, int64_t tick)
{
    bool full = (list->count & (list->count - 1)) == 0; /* the capacity is the next power of two */
    if (full) {
        int64_t *ticks = realloc(list->ticks, (list->count ? 2 * list->count : 1) * sizeof *ticks);
        if (!ticks)
            return false;
        list->ticks = ticks;
    }
    list->ticks[list->count++] = tick;
    return true;
}

static struct decision sample_decide(struct replay *replay, int64_t tick, const struct sample *sample)
{
    struct observation observation = sample_observe(sample, task_get_gauge(replay->task));
    struct decision decision = monitor_step(replay->monitor, replay->workspace, tick, &observation);
    if (replay->options.on_decision)
        replay->options.on_decision(replay->options.context, &observation, &decision);
    return decision;
}

static bool polls_run(struct replay *replay, struct replay_result *result, struct error *error)
{
    for (int64_t tick = 0; !verdict_is_final(result->verdict);) {
        struct sample sample;
        enum trace_status status = sampler_read(&replay->sampler, tick, &sample, error);
        if (status != TRACE_OK) {
            result->tick = sampler_last_tick(&replay->sampler);
            return status == TRACE_END;
        }
        struct decision decision = sample_decide(replay, tick, &sample);
        if (!tick_list_add(&result->polls, tick) || (decision.off_model && !tick_list_add(&result->off_model, tick)))
            return error_set(error, "out of memory");
        result->verdict = decision.verdict;
        result->tick = decision.tick;
        result->open_clauses = decision.open_clauses;
        tick = replay->options.periodic ? tick + 1 : decision.next_tick;
    }
    return true;
}

bool replay_run(const struct task *task, struct trace *trace, const struct replay_options *options,
                struct replay_result *result, struct error *error)
{
    struct replay replay = {.task = task,
                            .options = options ? *options : (struct replay_options){0},
                            .sampler.trace = trace,
                            .monitor = monitor_new(task),
                            .workspace = workspace_new()};
    *result = (struct replay_result){.verdict = VERDICT_PENDING};
    bool ok =
        replay.monitor && replay.workspace ? polls_run(&replay, result, error) : error_set(error, "out of memory");
    if (replay.monitor)
        monitor_free(replay.monitor);
    if (replay.workspace)
        workspace_free(replay.workspace);
    if (!ok)
        replay_result_free(result);
    return ok;
}

void replay_result_free(struct replay_result *result)
{
    free(result->polls.ticks);
    free(result->off_model.ticks);
    *result = (struct replay_result){0};
}
