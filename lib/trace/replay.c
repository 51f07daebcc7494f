#include "lib/trace/replay.h"

#include <sys/param.h>

#include "lib/explain/robustness.h"
#include "lib/trace/tick_sampler.h"

enum {
    PROGRESS_EVERY_TICKS = 1024
};

struct replay {
    const struct task *task;
    struct replay_options options;
    struct sampler sampler;
    /* These two take the readings of every tick, and only if the options ask for an explanation. */
    struct breach_search breaches;
    struct robustness *robustness;
    int64_t last_tick; /* the task's horizon, or INT64_MAX for a standing task */
    struct monitor *monitor;
    struct workspace *workspace;
};

static void progress_note(const struct replay *replay, int64_t tick)
{
    if (replay->options.on_progress)
        replay->options.on_progress(replay->options.context, tick);
}

static struct decision sample_decide(struct replay *replay, int64_t tick, const struct trace_sample *sample)
{
    progress_note(replay, tick);
    struct observation observation = sample_observe(sample, task_get_motion_bounds(replay->task));
    struct decision decision = monitor_step(replay->monitor, replay->workspace, tick, &observation);
    if (decision.off_model)
        sampler_forget(&replay->sampler);
    if (replay->options.on_decision)
        replay->options.on_decision(replay->options.context, tick, &decision);
    return decision;
}

/* Each state takes its reading nearest to the tick, if there is one within half a tick, and is NaN otherwise. */
static void sample_at_face_value(const struct model_spec *model, const struct trace_sample *sample, double *state)
{
    for (int i = 0; i < model->state_count; i++) {
        struct reading nearest = {.value = NAN, .ticks_away = 0.5};
        for (int r = 0; r < sample->count; r++)
            if (sample->readings[r].variable == i && sample->readings[r].ticks_away <= nearest.ticks_away)
                nearest = sample->readings[r];
        double low = model->states[i].low, period = model->states[i].high - low;
        bool is_past_end = model->wraps[i] && (nearest.value < low || nearest.value > low + period);
        state[i] = nearest.value - (is_past_end ? period * floor((nearest.value - low) / period) : 0);
    }
}

/* Gives the readings of every tick up to `tick` to the search for a breach and to the robustness. */
static enum trace_status readings_evaluate(struct replay *replay, int64_t tick, struct error *error)
{
    while (replay->robustness && replay->breaches.ticks <= MIN(tick, replay->last_tick)) {
        struct trace_sample sample;
        enum trace_status status = sampler_read(&replay->sampler, replay->breaches.ticks, &sample, error);
        if (status != TRACE_OK)
            return status;
        if (replay->breaches.ticks % PROGRESS_EVERY_TICKS == 0)
            progress_note(replay, replay->breaches.ticks);
        double state[MAX_STATES];
        sample_at_face_value(task_get_spec(replay->task)->model, &sample, state);
        breach_search_add(&replay->breaches, state);
        robustness_add(replay->robustness, state);
    }
    return TRACE_OK;
}

/*
 * Reads on to the end of the trace or of the task, unless the trace is live. A bad row there cannot change the verdict.
 * False if memory runs out.
 */
static bool result_explain(struct replay *replay, struct replay_result *result)
{
    enum verdict verdict = result->verdict;
    struct decision last = {.verdict = verdict, .open_clauses = result->open_clauses};
    if ((verdict == VERDICT_VIOLATED || verdict == VERDICT_UNCERTAIN || verdict == VERDICT_INCONCLUSIVE) &&
        !monitor_explain(replay->monitor, replay->workspace, &result->explanation))
        decision_explain(task_get_spec(replay->task), &last, &result->explanation);
    struct error ignored;
    enum trace_status status = TRACE_OK;
    while (status == TRACE_OK && replay->breaches.ticks <= replay->last_tick &&
           (!replay->options.is_live || !verdict_is_final(verdict) ||
            (verdict == VERDICT_VIOLATED && replay->breaches.breach.tick < 0)))
        status = readings_evaluate(replay, replay->breaches.ticks, &ignored);
    result->is_cut_short = status == TRACE_ERROR;
    if (verdict == VERDICT_VIOLATED)
        result->breach = replay->breaches.breach;
    bool is_whole = status == TRACE_END || replay->breaches.ticks > replay->last_tick;
    return !is_whole || robustness_finish(replay->robustness, &result->robustness);
}

static bool polls_run(struct replay *replay, struct replay_result *result, struct error *error)
{
    for (int64_t tick = 0; !verdict_is_final(result->verdict);) {
        struct trace_sample sample;
        enum trace_status status = readings_evaluate(replay, tick, error);
        if (status == TRACE_OK)
            status = sampler_read(&replay->sampler, tick, &sample, error);
        if (status != TRACE_OK) {
            result->tick = sampler_last_tick(&replay->sampler);
            return status == TRACE_END;
        }
        struct decision decision = sample_decide(replay, tick, &sample);
        result->poll_count++;
        result->uncertain_count += decision.verdict == VERDICT_UNCERTAIN;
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
                            .breaches = breach_search_start(task),
                            .last_tick = task_horizon(task) < 0 ? INT64_MAX : task_horizon(task),
                            .monitor = monitor_new(task),
                            .workspace = workspace_new()};
    *result = (struct replay_result){.verdict = VERDICT_PENDING, .breach.tick = -1, .robustness = NAN};
    replay.robustness = replay.options.explains ? robustness_new(task_get_spec(task)) : NULL;
    bool ok = replay.monitor && replay.workspace && (replay.robustness || !replay.options.explains)
                  ? polls_run(&replay, result, error)
                  : error_set(error, "out of memory");
    if (ok && replay.options.explains && !result_explain(&replay, result))
        ok = error_set(error, "out of memory");
    robustness_free(replay.robustness);
    if (replay.monitor)
        monitor_free(replay.monitor);
    if (replay.workspace)
        workspace_free(replay.workspace);
    return ok;
}
