#include "lib/trace/replay.h"

#include <sys/param.h>

#include "lib/trace/tick_sampler.h"

struct replay {
    const struct task *task;
    struct replay_options options;
    struct sampler sampler;
    struct recent_readings recent;
    int64_t last_tick; /* the task's horizon, or INT64_MAX for a standing task */
    struct monitor *monitor;
    struct workspace *workspace;
};

static struct decision sample_decide(struct replay *replay, int64_t tick, const struct trace_sample *sample)
{
    struct observation observation = sample_observe(sample, task_get_motion_bounds(replay->task));
    struct decision decision = monitor_step(replay->monitor, replay->workspace, tick, &observation);
    if (decision.off_model)
        sampler_forget(&replay->sampler);
    if (replay->options.on_decision)
        replay->options.on_decision(replay->options.context, tick, &decision);
    return decision;
}

/*
 * Gives the sample of `tick`. The search for a breach also needs the ticks between polls, so those are kept on the way.
 */
static enum trace_status replay_read(struct replay *replay, int64_t tick, struct trace_sample *sample,
                                     struct error *error)
{
    struct recent_readings *recent = &replay->recent;
    while (replay->options.explains && recent_readings_next_tick(recent) <= MIN(tick, replay->last_tick)) {
        enum trace_status status = sampler_read(&replay->sampler, recent_readings_next_tick(recent), sample, error);
        if (status != TRACE_OK)
            return status;
        recent_readings_add(recent, sample);
    }
    return sampler_read(&replay->sampler, tick, sample, error);
}

/*
 * Reads on after a violation until the readings show a breach, or the trace or the task ends. The stride doubles, so
 * there are few evaluations, and at most about twice as much is read as is needed. False if memory runs out.
 */
static bool breach_seek(struct replay *replay, struct replay_result *result)
{
    enum trace_status status = TRACE_OK;
    for (int64_t ahead = 1; recent_readings_find_breach(&replay->recent); ahead *= 2) {
        int64_t next = recent_readings_next_tick(&replay->recent);
        result->breach = replay->recent.breach;
        if (result->breach.tick >= 0 || status != TRACE_OK || next > replay->last_tick)
            return true;
        struct trace_sample sample;
        struct error ignored;
        status = replay_read(replay, MIN(next - 1 + ahead, replay->last_tick), &sample, &ignored);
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
        decision_explain(replay->recent.spec, &last, &result->explanation);
    return verdict != VERDICT_VIOLATED || breach_seek(replay, result);
}

static bool polls_run(struct replay *replay, struct replay_result *result, struct error *error)
{
    for (int64_t tick = 0; !verdict_is_final(result->verdict);) {
        struct trace_sample sample;
        enum trace_status status = replay_read(replay, tick, &sample, error);
        if (status != TRACE_OK) {
            result->tick = sampler_last_tick(&replay->sampler);
            return status == TRACE_END;
        }
        struct decision decision = sample_decide(replay, tick, &sample);
        result->poll_count++;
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
                            .sampler = sampler_start(trace, task),
                            .recent = recent_readings_start(task),
                            .last_tick = task_horizon(task) < 0 ? INT64_MAX : task_horizon(task),
                            .monitor = monitor_new(task),
                            .workspace = workspace_new()};
    *result = (struct replay_result){.verdict = VERDICT_PENDING, .breach.tick = -1};
    bool ok =
        replay.monitor && replay.workspace ? polls_run(&replay, result, error) : error_set(error, "out of memory");
    if (ok && replay.options.explains && !result_explain(&replay, result))
        ok = error_set(error, "out of memory");
    buffer_free(&replay.recent.values);
    if (replay.monitor)
        monitor_free(replay.monitor);
    if (replay.workspace)
        workspace_free(replay.workspace);
    return ok;
}
