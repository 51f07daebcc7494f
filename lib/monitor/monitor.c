/* One decision: predict up to the tick, refine, give the verdict, and work out the sleep. */
#include "lib/monitor/monitor.h"

#include <assert.h>

#include "lib/monitor/memory.h"
#include "lib/monitor/referee/referee.h"
#include "lib/monitor/refine.h"
#include "lib/monitor/trigger.h"

enum {
    QUICK_WORK = 1500000 /* about a millisecond */
};

struct step {
    struct scratch *scratch;
    const struct task *task;
    const struct monitor *monitor;
    const struct sample *sample; /* NULL if none came */
    struct belief belief;        /* after this tick's update */
    struct decision decision;
};

/* Where the model leaves no successor, or nothing is known of the state, only the stages carry over. */
static struct belief belief_advance(struct step *step, struct belief belief, bool is_adrift)
{
    struct belief next = is_adrift ? (struct belief){0} : belief_predict(step->scratch, step->task, belief);
    return next.count > 0 ? next : belief_restart(step->scratch, step->task, belief, NULL);
}

/* After so long a silence any state is possible, and only the stages are followed. They settle within the task's span.
 */
static struct belief belief_after_ages(struct step *step, struct belief belief, int64_t ticks)
{
    struct scratch_mark mark = scratch_mark(step->scratch);
    for (int64_t tick = 0; tick < ticks && tick <= step->task->progress.span; tick++) {
        belief = belief_update(step->scratch, step->task, belief_advance(step, belief, true), &(struct update){0});
        belief = belief_carry(step->scratch, mark, belief_advance(step, belief, true));
    }
    return belief;
}

static struct belief step_predict(struct step *step)
{
    const struct monitor *monitor = step->monitor;
    if (step->decision.tick == monitor->next_tick && monitor->prediction_size > 0)
        return monitor_prediction(monitor, step->scratch);

    struct scratch_mark mark = scratch_mark(step->scratch);
    struct pair start = {.stage = step->task->progress.task.start};
    struct belief belief = monitor->tick < 0 ? (struct belief){1, &start} : monitor_belief(monitor, step->scratch);
    belief = belief_advance(step, belief, monitor->tick < 0 || monitor->is_adrift);
    for (int64_t tick = monitor->tick + 1; tick < step->decision.tick; tick++) {
        if (tick - monitor->tick > MAX_HORIZON)
            return belief_after_ages(step, belief, step->decision.tick - tick);
        struct update update = {.assumed = tick < monitor->next_tick ? UINT64_MAX : 0};
        belief = belief_advance(step, belief_update(step->scratch, step->task, belief, &update), false);
        belief = belief_carry(step->scratch, mark, belief);
    }
    return belief;
}

static struct belief step_refine(struct step *step, struct belief predicted)
{
    if (!step->sample)
        return predicted;
    const struct monitor *monitor = step->monitor;
    bool determined = step->decision.tick == monitor->next_tick && monitor->next_tick > monitor->tick + 1;
    struct belief refined = belief_refine(step->scratch, step->task, predicted, step->sample, determined);
    if (refined.count > 0)
        return refined;
    off_model_describe(step->scratch, step->task, predicted, step->sample, &step->decision);
    return belief_restart(step->scratch, step->task, predicted, step->sample);
}

/* For a belief that no table holds any of, where some table is not exact. A point has one history for each stage. */
static enum verdict verdict_of_referee(struct step *step)
{
    struct scratch *scratch = step->scratch;
    struct question question = {scratch, step->task, .ticks_left = step->task->progress.horizon - step->decision.tick,
                                .last_work = scratch->work + referee_budget(step->task)};
    bool is_point = step->sample && step->sample->is_point;
    double margin[MAX_DIM];
    for (int a = 0; a < MAX_DIM; a++)
        margin[a] = TOLERANCE;
    int rulings[RULING_UNKNOWN + 1] = {0};
    for (int i = 0; i < step->belief.count && rulings[RULING_UNKNOWN] == 0; i++) {
        question.pair = step->belief.pairs[i];
        question.pair.shape = shape_widen(scratch, question.pair.shape, margin);
        struct scratch_mark mark = scratch_mark(scratch);
        enum ruling ruling = question.pair.stage == STAGE_FAILED ? RULING_IMPOSSIBLE
                             : question.pair.stage == STAGE_DONE ? RULING_POSSIBLE
                                                                 : referee_rule(&question, NULL);
        scratch_release(scratch, mark);
        rulings[ruling == RULING_POSSIBLE && !is_point ? RULING_UNKNOWN : ruling]++;
    }
    if (rulings[RULING_IMPOSSIBLE] == step->belief.count)
        return VERDICT_VIOLATED;
    return rulings[RULING_POSSIBLE] == step->belief.count ? VERDICT_FEASIBLE : VERDICT_UNCERTAIN;
}

/* For a belief before the update. */
static enum verdict verdict_of_open_task(struct step *step, struct belief refined, double slack)
{
    if (belief_count_stage(step->belief, STAGE_FAILED) == 0 &&
        belief_is_safe(step->scratch, step->task, refined, slack))
        return VERDICT_FEASIBLE;
    bool is_exact = true;
    bool meets = false;
    for (const struct pair *pair = refined.pairs; pair < refined.pairs + refined.count; pair++) {
        const struct table *table = tables_find(&step->task->tables, pair->stage);
        meets = meets || set_meets(step->scratch, table->set, pair->shape, slack);
        is_exact = is_exact && table->exact;
    }
    if (is_exact || (meets && !(step->sample && step->sample->is_point)))
        return meets ? VERDICT_UNCERTAIN : VERDICT_VIOLATED;
    return verdict_of_referee(step);
}

static enum verdict step_judge(struct step *step, struct belief predicted)
{
    const struct sample *sample = step->sample;
    bool is_outside = sample && sample->is_outside;
    bool is_last = step->decision.tick == step->task->progress.horizon;
    struct update update = {.slack = sample ? SAMPLE_SLACK : SEAM_WIDTH, .sample = sample ? sample->states : NULL};
    struct belief refined = {0};
    if (is_outside) {
        off_model_describe(step->scratch, step->task, predicted, sample, &step->decision);
        step->belief = belief_update_outside(step->scratch, step->task, predicted, sample);
    } else {
        refined = step_refine(step, predicted);
        step->belief = belief_update(step->scratch, step->task, refined, &update);
    }

    if (!sample && step->monitor->verdict == VERDICT_PENDING)
        return is_last ? VERDICT_INCONCLUSIVE : VERDICT_PENDING;
    if (belief_count_stage(step->belief, STAGE_FAILED) == step->belief.count)
        return VERDICT_VIOLATED;
    if (belief_count_stage(step->belief, STAGE_DONE) == step->belief.count && (!is_outside || is_last))
        return VERDICT_SATISFIED;
    if (is_last)
        return VERDICT_INCONCLUSIVE;
    return is_outside ? VERDICT_UNCERTAIN : verdict_of_open_task(step, refined, update.slack);
}

/*
 * A standing task with one doubtful breach behind it stays uncertain for ever. It would never sleep again, so the
 * histories that still go on decide alone how long it may.
 */
static struct belief belief_to_sleep_on(struct step *step)
{
    struct belief living = {0};
    if (step->decision.verdict == VERDICT_FEASIBLE)
        return step->belief;
    if (!step->task->progress.standing_clauses || step->sample->is_outside)
        return living;
    for (int i = 0; i < step->belief.count; i++)
        if (step->belief.pairs[i].stage != STAGE_FAILED)
            belief_add(step->scratch, &living, step->belief.pairs[i]);
    return living;
}

/* The next sample is expected to be as blurred as this one. An unanswered poll is repeated at the next tick. */
static struct sleep step_sleep(struct step *step)
{
    struct belief belief = step->sample ? belief_to_sleep_on(step) : (struct belief){0};
    if (belief.count == 0)
        return (struct sleep){.ticks = 1};
    const struct frame *frame = &step->task->model.frame;
    double blur[MAX_DIM] = {0};
    for (int i = 0; i < frame->spec->state_count && !step->sample->is_point; i++)
        blur[frame->axis[i]] =
            lesser(2, (step->sample->states[i].high - step->sample->states[i].low) / frame->radius[i]);
    int64_t left = step->task->progress.horizon - step->decision.tick;
    int longest = left < step->task->spec->max_sleep ? (int)left : step->task->spec->max_sleep;
    struct sleep sleep = trigger_time(step->scratch, step->task, belief, longest, step->sample->is_point ? NULL : blur);
    if (belief.count < step->belief.count)
        sleep.on_waking.count = 0;
    return sleep;
}

static void monitor_record(struct monitor *monitor, const struct decision *decision)
{
    monitor->tick = decision->tick;
    monitor->next_tick = decision->next_tick;
    monitor->open_clauses = decision->open_clauses;
    monitor->verdict = (uint8_t)decision->verdict;
}

static struct decision monitor_decide(struct monitor *monitor, struct scratch *scratch, int64_t tick,
                                      const struct observation *observation)
{
    const struct task *task = monitor->task;
    struct step step = {scratch, task, monitor, .decision = {.tick = tick, .next_tick = -1}};
    struct sample sample = {0};
    if (tick > task->progress.horizon) {
        step.decision.tick = task->progress.horizon;
    } else if (observation && observation->reported) {
        sample_read(task, observation, &sample);
        step.sample = &sample;
    }
    step.decision.verdict = step_judge(&step, step_predict(&step));

    for (int i = 0; i < step.belief.count; i++)
        if (step.belief.pairs[i].stage != STAGE_FAILED)
            step.decision.open_clauses |= task->progress.task.stages[step.belief.pairs[i].stage].open_clauses;
    if (belief_count_stage(step.belief, STAGE_FAILED) > 0)
        step.decision.open_clauses |= monitor->open_clauses;
    struct sleep sleep = {0};
    if (!verdict_is_final(step.decision.verdict)) {
        sleep = step_sleep(&step);
        step.decision.next_tick = tick + sleep.ticks;
    }
    monitor_remember(monitor, scratch, step.belief, sleep.on_waking);
    monitor->had_sample = step.sample != NULL;
    monitor->is_adrift = step.sample && sample.is_outside;
    monitor_record(monitor, &step.decision);
    return step.decision;
}

/* The decision of a monitor that has nothing more to work out, or nothing to work it out from. */
static struct decision monitor_repeat(struct monitor *monitor, int64_t tick)
{
    struct decision decision = {monitor->verdict, monitor->tick, -1, monitor->open_clauses, .off_model = false};
    int64_t horizon = monitor->task->progress.horizon;
    if (!verdict_is_final(decision.verdict)) {
        decision.verdict = tick < horizon ? VERDICT_UNCERTAIN : VERDICT_INCONCLUSIVE;
        decision.tick = tick < horizon ? tick : horizon;
        decision.next_tick = tick < horizon ? tick + 1 : -1;
        monitor_record(monitor, &decision);
    }
    return decision;
}

static bool monitor_attempt(struct monitor *monitor, struct workspace *workspace, uint64_t max_work, int64_t tick,
                            const struct observation *observation, struct decision *decision)
{
    if (verdict_is_final(monitor->verdict) || monitor->is_blind) {
        *decision = monitor_repeat(monitor, tick);
        return true;
    }
    assert(tick > monitor->tick);
    if (setjmp(workspace->escape))
        return false;
    *decision = monitor_decide(monitor, workspace_open(workspace, max_work), tick, observation);
    return true;
}

bool monitor_try_step(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                      const struct observation *observation, struct decision *decision)
{
    return monitor_attempt(monitor, workspace, QUICK_WORK, tick, observation, decision);
}

struct decision monitor_step(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                             const struct observation *observation)
{
    struct decision decision;
    if (monitor_attempt(monitor, workspace, UINT64_MAX, tick, observation, &decision))
        return decision;
    monitor->is_blind = true;
    return monitor_repeat(monitor, tick);
}
