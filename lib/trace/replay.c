#include "lib/trace/replay.h"

#include <stdlib.h>
#include <sys/param.h>

#include "lib/trace/sampler.h"

struct replay {
    const struct task *task;
    struct replay_options options;
    struct sampler sampler;
    struct readout readout; /* up to the horizon at most */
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

/* An explanation needs the ticks between polls too, which the monitor is not shown. */
static enum trace_status replay_read(struct replay *replay, int64_t tick, struct sample *sample, struct error *error)
{
    struct readout *readout = &replay->readout;
    while (replay->options.explains && readout->count <= tick && readout->count <= task_horizon(replay->task)) {
        enum trace_status status = sampler_read(&replay->sampler, readout->count, sample, error);
        if (status != TRACE_OK)
            return status;
        readout_add(readout, sample);
    }
    return sampler_read(&replay->sampler, tick, sample, error);
}

/* Looks at doubling distances, so that little more is read than the breach needs. */
static bool breach_seek(struct replay *replay, struct replay_result *result)
{
    enum trace_status status = TRACE_OK;
    for (int64_t ahead = 1; readout_find_breach(&replay->readout, &result->breach); ahead *= 2) {
        int horizon = task_horizon(replay->task);
        if (result->breach.tick >= 0 || status != TRACE_OK || replay->readout.count > horizon)
            return true;
        struct sample sample;
        struct error ignored;
        status = replay_read(replay, MIN(replay->readout.count - 1 + ahead, horizon), &sample, &ignored);
        result->is_cut_short = status == TRACE_ERROR;
    }
    return false;
}

static bool result_explain(struct replay *replay, struct replay_result *result)
{
    enum verdict verdict = result->verdict;
    if (verdict != VERDICT_VIOLATED && verdict != VERDICT_UNCERTAIN && verdict != VERDICT_INCONCLUSIVE)
        return true;
    struct decision last = {.verdict = verdict, .open_clauses = result->open_clauses};
    if (!monitor_explain(replay->monitor, replay->workspace, &result->explanation))
        decision_explain(replay->readout.spec, &last, &result->explanation);
    return verdict != VERDICT_VIOLATED || breach_seek(replay, result);
}

static bool polls_run(struct replay *replay, struct replay_result *result, struct error *error)
{
    for (int64_t tick = 0; !verdict_is_final(result->verdict);) {
        struct sample sample;
        enum trace_status status = replay_read(replay, tick, &sample, error);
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
                            .readout.spec = task_get_spec(task),
                            .monitor = monitor_new(task),
                            .workspace = workspace_new()};
    *result = (struct replay_result){.verdict = VERDICT_PENDING, .breach.tick = -1};
    bool ok =
        replay.monitor && replay.workspace ? polls_run(&replay, result, error) : error_set(error, "out of memory");
    if (ok && replay.options.explains && !result_explain(&replay, result))
        ok = error_set(error, "out of memory");
    buffer_free(&replay.readout.values);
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
