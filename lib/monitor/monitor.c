/*
 * One decision of the self-triggered monitor:
 * 1. Predict the belief from the last decision up to this tick.
 * 2. Refine it to what agrees with the sample.
 * 3. Update each pair's stage by the regions that its states are in.
 * 4. Give the verdict, from the tables or, where they cannot tell, from the referee.
 * 5. Work out how long the monitor may sleep.
 *
 * While the vehicle obeys its model, the belief holds every history that agrees with the samples, and may hold more.
 * An excess can make a verdict `uncertain` or shorten a sleep, but cannot cause a false `violated` or `satisfied`.
 *
 * A sample that agrees with no prediction becomes the suspect. The monitor then keeps two beliefs, one that takes the
 * sample as lost and one that takes it as true, until a later sample tells which is right.
 *
 * A mission goes through the same steps with a box and clocks for its belief, and its two bounds for the tables.
 *
 * A decision works in the scratch and changes the monitor only at its end, so it can be abandoned at any point.
 */
#include "lib/monitor/monitor.h"

#include <assert.h>

#include "lib/monitor/box_gap.h"
#include "lib/monitor/box_verdict.h"
#include "lib/monitor/monitor_state.h"
#include "lib/monitor/referee/feasibility_search.h"
#include "lib/monitor/sample_gap.h"
#include "lib/monitor/sleep_length.h"

enum {
    QUICK_WORK = 1500000 /* the budget of monitor_try_step(): about a millisecond */
};

/* The working state of one decision. */
struct step {
    struct scratch *scratch;
    const struct task *task;
    const struct monitor *monitor;
    const struct scaled_sample *sample; /* NULL if none came, or if it is not believed yet */
    struct belief belief;               /* after this tick's update */
    struct belief suspect;              /* as `belief`, but taking the suspect sample as true; empty if there is none */
    bool is_out_of_bounds;              /* the monitor's flag of that name, as it goes with `belief` */
    bool has_schedule;                  /* a mission: every history of `belief` that has not failed can meet the task */
    struct decision decision;
};

/* Predicts a belief from the monitor's tick to the tick of this decision. */
static struct belief step_cross_gap(struct step *step, struct belief belief, enum gap_start start)
{
    const struct monitor *monitor = step->monitor;
    struct gap gap = {.ticks = step->decision.tick - monitor->tick,
                      .safe_ticks = monitor->next_tick - monitor->tick,
                      .start = start,
                      .sample = step->sample};
    const struct mission *mission = step->task->mission;
    if (!mission)
        return gap_cross(step->scratch, step->task, belief, gap);
    return box_gap_cross(step->scratch, mission,
                         monitor->tick < 0 ? box_belief_start(step->scratch, mission)
                                           : box_belief_open(step->scratch, mission, belief),
                         monitor->tick, gap);
}

/*
 * Returns the prediction for this tick. If the sample comes when it was asked for, the last decision may have kept it.
 */
static struct belief step_predict(struct step *step)
{
    const struct monitor *monitor = step->monitor;
    if (step->decision.tick == monitor->next_tick && monitor->second_size > 0 && !monitor->has_suspect)
        return monitor_second_belief(monitor, step->scratch);
    struct belief_pair start = {.stage = step->task->progress.task.start};
    if (monitor->tick < 0)
        return step_cross_gap(step, (struct belief){1, &start, NULL}, GAP_FROM_ANY_STATE);
    return step_cross_gap(step, monitor_belief(monitor, step->scratch),
                          monitor->is_out_of_bounds ? GAP_FROM_OUTSIDE : GAP_FROM_BELIEF);
}

/* Returns the part of the prediction that agrees with the sample, which is empty if the sample is off-model. */
static struct belief step_refine(struct step *step, struct belief predicted)
{
    const struct monitor *monitor = step->monitor;
    if (!step->sample)
        return predicted;
    if (step->sample->is_outside)
        return (struct belief){0};
    if (step->task->mission)
        return box_belief_refine(step->scratch, step->task->mission, predicted, step->sample);
    /* trigger_time() ends a sleep of more than one tick only where a sample tells the stages apart. */
    bool determined = step->decision.tick == monitor->next_tick && monitor->next_tick > monitor->tick + 1;
    return belief_refine(step->scratch, step->task, predicted, step->sample, determined);
}

/*
 * Asks the referee about each pair of the updated belief. The referee proves `impossible` for all states of a shape,
 * but `possible` only for some state. So `possible` counts towards `feasible` only if the sample is a single point.
 */
static enum verdict verdict_of_referee(struct step *step)
{
    struct scratch *scratch = step->scratch;
    struct referee_query query = {scratch, step->task, .ticks_left = step->task->progress.horizon - step->decision.tick,
                                  .last_work = scratch->work + referee_budget(step->task)};
    bool is_point = step->sample && step->sample->is_point;
    query.only_refutes = !is_point;
    double margin[MAX_DIM];
    for (int a = 0; a < MAX_DIM; a++)
        margin[a] = TOLERANCE;
    int outcomes[FEASIBILITY_UNKNOWN + 1] = {0};
    for (int i = 0; i < step->belief.count && outcomes[FEASIBILITY_UNKNOWN] == 0; i++) {
        query.pair = step->belief.pairs[i];
        query.pair.shape = shape_widen(scratch, query.pair.shape, margin);
        struct scratch_mark mark = scratch_mark(scratch);
        enum feasibility feasibility = query.pair.stage == STAGE_FAILED ? FEASIBILITY_IMPOSSIBLE
                                       : query.pair.stage == STAGE_DONE ? FEASIBILITY_POSSIBLE
                                                                        : referee_decide(&query, NULL);
        scratch_release(scratch, mark);
        outcomes[feasibility == FEASIBILITY_POSSIBLE && !is_point ? FEASIBILITY_UNKNOWN : feasibility]++;
    }
    if (outcomes[FEASIBILITY_IMPOSSIBLE] == step->belief.count)
        return VERDICT_VIOLATED;
    return outcomes[FEASIBILITY_POSSIBLE] == step->belief.count ? VERDICT_FEASIBLE : VERDICT_UNCERTAIN;
}

/* Returns the pairs whose task has not failed. */
static struct belief belief_unfailed(struct scratch *scratch, struct belief belief)
{
    struct belief unfailed = {0};
    for (int i = 0; i < belief.count; i++)
        if (belief.pairs[i].stage != STAGE_FAILED)
            belief_add(scratch, &unfailed, belief.pairs[i]);
    return unfailed;
}

/*
 * Gives the verdict while the task is neither failed nor done. `refined` is the belief before this tick's update,
 * because a table describes its stage before the tick's state is taken into account.
 */
static enum verdict verdict_of_open_task(struct step *step, struct belief refined, double slack)
{
    if (belief_count_stage(step->belief, STAGE_FAILED) == 0 &&
        belief_is_safe(step->scratch, step->task, refined, slack))
        return VERDICT_FEASIBLE;
    step->decision.doubts_past =
        step->task->progress.standing_clauses && step->sample && belief_count_stage(refined, STAGE_FAILED) > 0 &&
        belief_is_safe(step->scratch, step->task, belief_unfailed(step->scratch, refined), slack);
    bool is_exact = true;
    bool meets = false;
    for (const struct belief_pair *pair = refined.pairs; pair < refined.pairs + refined.count; pair++) {
        const struct table *table = tables_find(&step->task->tables, pair->stage);
        meets = meets || set_meets(step->scratch, table->set, pair->shape, slack);
        is_exact = is_exact && table->exact;
    }
    /*
     * Exact tables settle the matter. If a wide sample lies partly in a table, the referee could prove neither
     * `violated` nor `feasible`, so it is not asked.
     */
    if (is_exact || (meets && !(step->sample && step->sample->is_point)))
        return meets ? VERDICT_UNCERTAIN : VERDICT_VIOLATED;
    return verdict_of_referee(step);
}

static enum verdict verdict_of_open_mission(struct step *step)
{
    enum verdict verdict =
        box_belief_verdict(step->scratch, step->task->mission, step->belief, step->decision.tick, &step->has_schedule);
    step->decision.doubts_past = step->task->progress.standing_clauses && step->sample && step->has_schedule;
    return verdict;
}

/*
 * Updates `refined`, which agrees with the sample, into `step->belief`, and returns the verdict. If the vehicle is or
 * may be outside the state bounds, only the stages of `refined` count. `was_outside` tells where the vehicle was last
 * seen, which matters only if there is no sample.
 */
static enum verdict step_evaluate(struct step *step, struct belief refined, bool was_outside)
{
    const struct scaled_sample *sample = step->sample;
    bool is_outside = step->is_out_of_bounds = sample ? sample->is_outside : was_outside;
    bool is_last = step->decision.tick == step->task->progress.horizon;
    struct update_options update = {.slack = sample ? SAMPLE_SLACK : SEAM_WIDTH,
                                    .sample = sample ? sample->states : NULL};
    const struct mission *mission = step->task->mission;
    step->belief = mission ? box_belief_update(step->scratch, mission, refined, step->decision.tick, sample, is_outside)
                   : is_outside ? belief_update_outside(step->scratch, step->task, refined, sample)
                                : belief_update(step->scratch, step->task, refined, &update);

    if (!sample && step->monitor->verdict == VERDICT_PENDING)
        return is_last ? VERDICT_INCONCLUSIVE : VERDICT_PENDING;
    if (belief_count_stage(step->belief, STAGE_FAILED) == step->belief.count)
        return VERDICT_VIOLATED;
    if (belief_count_stage(step->belief, STAGE_DONE) == step->belief.count && (!is_outside || is_last))
        return VERDICT_SATISFIED;
    if (is_last)
        return VERDICT_INCONCLUSIVE;
    if (is_outside)
        return VERDICT_UNCERTAIN;
    return mission ? verdict_of_open_mission(step) : verdict_of_open_task(step, refined, update.slack);
}

/* The jump can have begun at a suspect too. From outside the state bounds, the gap has left doubt already. */
static struct belief step_check_jump(struct step *step, struct belief restarted)
{
    const struct monitor *monitor = step->monitor;
    const struct mission *mission = step->task->mission;
    if (monitor->tick < 0 || monitor->is_out_of_bounds || monitor->is_suspect_outside)
        return restarted;
    struct belief last = monitor_belief(monitor, step->scratch);
    struct belief suspect = monitor->has_suspect ? monitor_second_belief(monitor, step->scratch) : (struct belief){0};
    if (belief_count_stage(suspect, STAGE_FAILED) < suspect.count)
        last = box_beliefs_unite(step->scratch, mission, last, suspect);
    return box_jump_check(step->scratch, mission, last, monitor->tick, restarted, step->decision.tick);
}

/* Believes the sample although it contradicts the model. Only the stages of the prediction are kept. */
static enum verdict step_restart(struct step *step, struct belief predicted)
{
    const struct scaled_sample *sample = step->sample;
    const struct mission *mission = step->task->mission;
    if (!sample->is_outside)
        predicted = mission ? box_belief_restart(step->scratch, mission, predicted, sample)
                            : belief_restart(step->scratch, step->task, predicted, sample);
    if (!sample->is_outside && step->task->spec->continuous)
        predicted = step_check_jump(step, predicted);
    return step_evaluate(step, predicted, false);
}

/*
 * A lone off-model sample is either true or a glitch, so the verdict says only what holds in both cases. The caller has
 * just evaluated the step with the sample taken as true. That belief becomes the suspect one, and `if_glitch` becomes
 * the main one.
 */
static enum verdict step_evaluate_as_glitch_too(struct step *step, enum verdict if_true, struct belief if_glitch)
{
    step->suspect = step->belief;
    if (step_evaluate(step, if_glitch, step->monitor->is_out_of_bounds) == if_true)
        return if_true;
    return step->decision.tick == step->task->progress.horizon ? VERDICT_INCONCLUSIVE : VERDICT_UNCERTAIN;
}

/* Makes this tick's sample the suspect: evaluates the step once with the sample believed, and once with it lost. */
static enum verdict step_suspect(struct step *step, struct belief predicted)
{
    enum verdict if_true = step_restart(step, predicted);
    step->sample = NULL;
    return step_evaluate_as_glitch_too(step, if_true, predicted);
}

static struct belief beliefs_unite(const struct step *step, struct belief first, struct belief second)
{
    struct scratch *scratch = step->scratch;
    if (step->task->mission)
        return box_beliefs_unite(scratch, step->task->mission, first, second);
    struct belief both = {0};
    for (int i = 0; i < first.count + second.count; i++)
        belief_add(scratch, &both, i < first.count ? first.pairs[i] : second.pairs[i - first.count]);
    return both;
}

/*
 * Takes in a tick while a suspect is waiting. Only a sample of the suspect's variable can tell whether it was a glitch.
 * `predicted` is the prediction that assumes it was.
 */
static enum verdict step_settle_suspect(struct step *step, struct belief predicted)
{
    const struct monitor *monitor = step->monitor;
    const struct scaled_sample *sample = step->sample;
    bool can_tell = sample && sample->reported >> monitor->suspect_variable & 1;
    struct belief if_glitch = step_refine(step, predicted);
    /* The sample fits the old prediction, so the suspect was a glitch. */
    if (can_tell && if_glitch.count > 0)
        return step_evaluate(step, if_glitch, false);

    struct belief suspect = monitor_second_belief(monitor, step->scratch);
    struct belief if_true =
        step_cross_gap(step, suspect, monitor->is_suspect_outside ? GAP_FROM_OUTSIDE : GAP_FROM_BELIEF);
    struct belief refined = step_refine(step, if_true);
    /* This tick fits both cases, so the suspect goes on waiting. */
    if (refined.count > 0 && if_glitch.count > 0)
        return step_evaluate_as_glitch_too(step, step_evaluate(step, refined, monitor->is_suspect_outside), if_glitch);

    /* A sample within reach of the suspect confirms it. Otherwise the histories of both cases remain possible. */
    bool confirms =
        can_tell && gap_sample_is_reachable(step->task, suspect, sample, step->decision.tick - monitor->tick);
    struct belief possible = confirms ? if_true : beliefs_unite(step, predicted, if_true);
    /* While the suspect waits for its variable, another variable can have a lone glitch of its own. */
    bool is_lone = !can_tell && !monitor->was_off_model && if_glitch.count == 0;
    refined = is_lone ? if_glitch : step_refine(step, possible);
    if (refined.count > 0)
        return step_evaluate(step, refined, false);
    off_model_describe(step->scratch, step->task, predicted, sample, &step->decision);
    return is_lone ? step_suspect(step, possible) : step_restart(step, possible);
}

/* Compares the sample, if there is one, with the prediction, and returns the verdict. */
static enum verdict step_take_sample(struct step *step, struct belief predicted)
{
    const struct monitor *monitor = step->monitor;
    if (monitor->has_suspect)
        return step_settle_suspect(step, predicted);
    /* Outside the state bounds nothing is predicted, but a sample must still be within reach of the last. */
    if (monitor->is_out_of_bounds && step->sample) {
        struct belief last = monitor_belief(monitor, step->scratch);
        if (!gap_sample_is_reachable(step->task, last, step->sample, step->decision.tick - monitor->tick)) {
            off_model_describe(step->scratch, step->task, last, step->sample, &step->decision);
            return step_suspect(step, predicted);
        }
    }
    struct belief refined = step_refine(step, predicted);
    if (refined.count > 0)
        return step_evaluate(step, refined, monitor->is_out_of_bounds);
    off_model_describe(step->scratch, step->task, predicted, step->sample, &step->decision);
    return monitor->is_out_of_bounds ? step_restart(step, predicted) : step_suspect(step, predicted);
}

/*
 * Returns the belief that the sleep must keep safe, or an empty one if the next tick must be polled. A standing task
 * that may once have been broken stays uncertain for ever, and would never sleep again, and a mission hardly. So their
 * sleep is worked out from the histories that have not failed.
 */
static struct belief belief_to_sleep_on(struct step *step)
{
    if (step->decision.verdict == VERDICT_FEASIBLE)
        return step->belief;
    if (step->sample->is_outside ||
        !(step->task->mission ? step->has_schedule : step->task->progress.standing_clauses != 0))
        return (struct belief){0};
    return belief_unfailed(step->scratch, step->belief);
}

/*
 * Works out the sleep, on the assumption that the next sample will be as wide as this one. With no sample, or with a
 * suspect waiting, the next tick is polled.
 */
static struct sleep step_sleep(struct step *step)
{
    struct belief belief = step->sample && step->suspect.count == 0 ? belief_to_sleep_on(step) : (struct belief){0};
    if (belief.count == 0)
        return (struct sleep){.ticks = 1};
    int64_t left = step->task->progress.horizon - step->decision.tick;
    int longest = left < step->task->spec->max_sleep ? (int)left : step->task->spec->max_sleep;
    if (step->task->mission)
        return (struct sleep){
            .ticks =
                box_belief_sleep(step->scratch, step->task->mission, step->belief, step->decision.tick, longest).ticks};
    const struct frame *frame = &step->task->model.frame;
    double blur[MAX_DIM] = {0};
    for (int i = 0; i < frame->spec->state_count && !step->sample->is_point; i++)
        blur[frame->axis[i]] =
            lesser(2, (step->sample->states[i].high - step->sample->states[i].low) / frame->radius[i]);
    struct sleep sleep = trigger_time(step->scratch, step->task, belief, longest, step->sample->is_point ? NULL : blur);
    /* The prediction lacks the failed histories, so the next decision cannot start from it. */
    if (belief.count < step->belief.count)
        sleep.prediction.count = 0;
    return sleep;
}

/* A failed stage does not record its clauses, so it counts as having those that were open at the last decision. */
static uint64_t clauses_open(const struct monitor *monitor, struct belief belief, int64_t tick)
{
    const struct stage *stages = monitor->task->progress.task.stages;
    const struct mission *mission = monitor->task->mission;
    uint64_t clauses = 0;
    for (int i = 0; i < belief.count; i++) {
        int stage = belief.pairs[i].stage;
        clauses |= stage == STAGE_FAILED ? monitor->open_clauses
                   : mission             ? clocks_open_clauses(mission, belief.clocks, tick)
                                         : stages[stage].open_clauses;
    }
    return clauses;
}

/* A standing clause that owes nothing is in the stage that it began in. */
static uint64_t clauses_owing(const struct progress *progress, struct belief belief)
{
    uint64_t clauses = 0;
    for (int c = 0; c < progress->clause_count && progress->standing_clauses && progress->span > 0; c++) {
        for (int i = 0; i < belief.count; i++) {
            int stage = belief.pairs[i].stage;
            stage = stage > STAGE_DONE ? progress->clause_stages[stage * progress->clause_count + c] : stage;
            clauses |= (uint64_t)(stage != STAGE_DONE && stage != progress->clauses[c].start) << c;
        }
    }
    return clauses & progress->standing_clauses;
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
    struct scaled_sample sample = {0};
    /* A sample from beyond the horizon is ignored, and the horizon is decided as a tick with no sample. */
    if (tick > task->progress.horizon) {
        step.decision.tick = task->progress.horizon;
    } else if (observation && observation->reported) {
        sample_scale(task, observation, &sample);
        step.sample = &sample;
        if (sample.is_outside && monitor->tick >= 0 && !monitor->has_suspect)
            gap_fill_unreported(task, monitor_belief(monitor, scratch), &sample, tick - monitor->tick);
    }
    step.decision.verdict = step_take_sample(&step, step_predict(&step));

    step.decision.open_clauses = clauses_open(monitor, step.belief, step.decision.tick) |
                                 clauses_open(monitor, step.suspect, step.decision.tick);
    step.decision.owing_clauses = task->mission
                                      ? clocks_owing_clauses(task->mission, step.belief.clocks, step.decision.tick)
                                      : clauses_owing(&task->progress, step.belief);
    struct sleep sleep = {0};
    if (!verdict_is_final(step.decision.verdict)) {
        sleep = step_sleep(&step);
        step.decision.next_tick = tick + sleep.ticks;
    }
    bool has_suspect = step.suspect.count > 0;
    step.decision.doubts_past &= step.decision.verdict == VERDICT_UNCERTAIN && !has_suspect && !step.decision.off_model;
    monitor_remember(monitor, scratch, step.belief, has_suspect ? step.suspect : sleep.prediction, has_suspect);
    /* A suspect from an earlier tick that is still waiting keeps its description. */
    if (step.decision.off_model || !has_suspect) {
        monitor->is_suspect_outside = has_suspect && sample.is_outside;
        monitor->suspect_variable = (uint8_t)step.decision.off_model_variable;
    }
    monitor->had_sample = step.sample && !has_suspect;
    monitor->was_off_model = step.decision.off_model;
    monitor->is_out_of_bounds = step.is_out_of_bounds;
    monitor_record(monitor, &step.decision);
    return step.decision;
}

/* Returns the decision of a monitor whose verdict is final, or which has lost its belief for lack of memory. */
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

/*
 * Whether a tick with no sample can be decided without any work. Such a tick cannot turn `uncertain` into `violated`,
 * because a history that can still meet the task can go on doing so. Nor can it settle a suspect. So the belief stays
 * at its tick, and the next sample or the horizon crosses the whole gap.
 */
static bool monitor_can_wait(const struct monitor *monitor, int64_t tick, const struct observation *observation)
{
    return !(observation && observation->reported) && tick < monitor->task->progress.horizon && monitor->tick >= 0 &&
           (monitor->verdict != VERDICT_FEASIBLE || monitor->has_suspect);
}

static struct decision monitor_wait(struct monitor *monitor, int64_t tick)
{
    monitor->verdict = monitor->verdict == VERDICT_PENDING ? VERDICT_PENDING : VERDICT_UNCERTAIN;
    monitor->had_sample = false;
    return (struct decision){monitor->verdict, tick, tick + 1, monitor->open_clauses, .off_model = false};
}

/* Returns false, with the monitor unchanged, if the decision runs out of work or of memory. */
static bool monitor_attempt(struct monitor *monitor, struct workspace *workspace, uint64_t max_work, int64_t tick,
                            const struct observation *observation, struct decision *decision)
{
    if (verdict_is_final(monitor->verdict) || monitor->has_lost_belief) {
        *decision = monitor_repeat(monitor, tick);
        return true;
    }
    assert(tick > monitor->tick);
    if (monitor_can_wait(monitor, tick, observation)) {
        *decision = monitor_wait(monitor, tick);
        return true;
    }
    if (setjmp(workspace->escape))
        return false;
    *decision = monitor_decide(monitor, workspace_open(workspace, max_work), tick, observation);
    return true;
}

bool monitor_had_sample(const struct monitor *monitor)
{
    return monitor->had_sample;
}

bool monitor_has_suspect(const struct monitor *monitor)
{
    return monitor->has_suspect;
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
    monitor->has_lost_belief = true;
    return monitor_repeat(monitor, tick);
}
