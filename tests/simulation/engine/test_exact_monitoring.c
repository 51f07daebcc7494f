/* The monitor's promises, on random models, tasks and traces. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "lib/monitor/trajectory.h"
#include "tests/oracle/oracle.h"
#include "tests/oracle/random_scenario.h"
#include "tests/oracle/set_sampling.h"
#include "tools/sim/formula_truth.h"

/* A share of each range: far above the engine's tolerance, far below the size of any region. */
static const double MARGIN = 1e-4;

enum {
    TRACES_A_ROUND = 8,
    POINTS_PER_TABLE = 2,
    ROUNDS_FOR_A_MIX = 100, /* fewer say too little about the mix of outcomes */
};

struct monitor_run {
    struct decision last;
    uint32_t polls; /* bit t: tick t was polled */
};

struct monitor_totals {
    int traces, satisfied, violated;
    int early;    /* alarms after tick 0 and before any clause broke */
    int slept;    /* runs that skipped a tick */
    int doubtful; /* cases too near an edge to tell, and searches that the oracle gave up */
    int probed;   /* points of inner tables */
    int refused;  /* tasks too large to compile */
};

struct monitor_trial {
    struct scenario scenario;
    struct scenario_trace trace;
    struct workspace *workspace;
    struct task *task, *general_task;
    struct monitor_totals totals;
};

static void expect(const struct monitor_trial *trial, bool holds, const char *failure, const struct monitor_run *run)
{
    if (holds)
        return;
    scenario_print(&trial->scenario, &trial->trace, stderr);
    fail_msg("%s (%s at tick %d, poll mask %#x)", failure, verdict_name(run->last.verdict), (int)run->last.tick,
             run->polls);
}

static struct monitor_run run_monitor(const struct monitor_trial *trial, const struct task *task, bool periodic)
{
    struct monitor *monitor = monitor_new(task);
    struct monitor_run run = {0};
    assert_non_null(monitor);
    for (int64_t tick = 0; tick < trial->trace.length; tick = periodic ? tick + 1 : run.last.next_tick) {
        struct observation observation;
        observation_clear(&observation);
        for (int i = 0; i < trial->scenario.model.spec->state_count; i++)
            observation_add(&observation, task, i, trial->trace.states[tick].values[i], 0);
        run.last = monitor_step(monitor, trial->workspace, tick, &observation);
        run.polls |= 1U << tick;
        expect(trial, !run.last.off_model, "an on-model sample is called off-model", &run);
        expect(trial, run.last.verdict != VERDICT_UNCERTAIN && run.last.verdict != VERDICT_INCONCLUSIVE,
               "exact samples leave a doubt", &run);
        if (verdict_is_final(run.last.verdict))
            break;
        expect(trial, run.last.next_tick > tick && run.last.next_tick <= tick + trial->scenario.task->max_sleep,
               "the next poll is out of range", &run);
    }
    monitor_free(monitor);
    return run;
}

/* The oracle may fail to confirm a claim that lies very near an edge, but it may never refute one. */
static void claim_check(struct monitor_trial *trial, const struct monitor_run *run, int length, bool feasible)
{
    const struct scenario *scenario = &trial->scenario;
    double against = feasible ? MARGIN : -MARGIN;
    enum oracle_answer claim = feasible ? ORACLE_YES : ORACLE_NO, opposite = feasible ? ORACLE_NO : ORACLE_YES;
    if (oracle_can_satisfy(scenario->task, &scenario->model, trial->trace.states, length, against) == claim)
        return;
    trial->totals.doubtful++;
    expect(trial,
           oracle_can_satisfy(scenario->task, &scenario->model, trial->trace.states, length, -against) != opposite,
           feasible ? "the alarm is late or missing" : "the alarm is false", run);
}

/* A violated prefix stays violated, so the two ticks around the alarm settle all the others. */
static void periodic_check(struct monitor_trial *trial, const struct monitor_run *run)
{
    const struct task_spec *spec = trial->scenario.task;
    int tick = (int)run->last.tick;
    enum truth shown = truth_of_task(spec, trial->trace.states, tick + 1);
    expect(trial, (run->last.verdict == VERDICT_SATISFIED) == (shown == TRUTH_TRUE),
           "`satisfied` differs from direct evaluation", run);
    expect(trial, truth_of_task(spec, trial->trace.states, tick) != TRUTH_TRUE, "`satisfied` is late", run);
    bool violated = run->last.verdict == VERDICT_VIOLATED;
    claim_check(trial, run, tick + 1, !violated);
    if (violated && tick > 0)
        claim_check(trial, run, tick, true);
    trial->totals.satisfied += run->last.verdict == VERDICT_SATISFIED;
    trial->totals.violated += violated;
    trial->totals.early += violated && tick > 0 && shown == TRUTH_OPEN;
}

static void alarms_check(struct monitor_trial *trial)
{
    struct monitor_run periodic = run_monitor(trial, trial->task, true),
                       sleeping = run_monitor(trial, trial->task, false);
    periodic_check(trial, &periodic);
    trial->totals.slept += (periodic.polls & ~sleeping.polls) != 0;
    if (periodic.last.verdict == VERDICT_VIOLATED) {
        expect(trial, sleeping.last.verdict == VERDICT_VIOLATED && sleeping.last.tick == periodic.last.tick,
               "sleeping moves the alarm", &sleeping);
        expect(trial, sleeping.polls >> periodic.last.tick == 1, "asleep at the first violated tick", &sleeping);
    } else if (verdict_is_final(sleeping.last.verdict) || trial->trace.length > trial->scenario.horizon) {
        expect(trial, sleeping.last.verdict == periodic.last.verdict && sleeping.last.tick >= periodic.last.tick,
               "sleeping changes the verdict", &sleeping);
    }
}

static void paths_check(struct monitor_trial *trial)
{
    struct monitor_run fast = run_monitor(trial, trial->task, false),
                       general = run_monitor(trial, trial->general_task, false);
    expect(trial,
           fast.polls == general.polls && fast.last.verdict == general.last.verdict &&
               fast.last.tick == general.last.tick,
           "the general geometry differs from the fast path", &general);
}

/*
 * Draws states from the inner table of a stage that the trace reaches, and has the oracle check that each is feasible.
 * The oracle takes a prefix as given, so the drawn state need not be reachable from the one before it.
 */
static void table_check(struct monitor_trial *trial)
{
    struct scenario *scenario = &trial->scenario;
    const struct task *task = trial->task;
    int tick = random_int(&scenario->random, 0, trial->trace.length - 1) / 2;
    int stage = task->progress.task.start;
    for (int k = 0; k < tick; k++) {
        double point[MAX_DIM];
        frame_to_point(&task->model.frame, trial->trace.states[k].values, point);
        stage = stage_after_point(task, stage, point);
    }
    const struct table *table = tables_find(&task->tables, stage);
    trial->trace.length = tick + 1;
    for (int i = 0; i < POINTS_PER_TABLE && !table->exact && table->set.count > 0; i++) {
        trial->trace.states[tick] = set_draw_state(&task->model.frame, table->set, 1, &scenario->random);
        trial->totals.probed++;
        expect(trial,
               oracle_can_satisfy(scenario->task, &scenario->model, trial->trace.states, tick + 1, -MARGIN) !=
                   ORACLE_NO,
               "a table holds the last state, which is not feasible", &(struct monitor_run){.last.tick = tick});
    }
}

static struct task *compile(struct monitor_trial *trial, const struct test_variant *variant, bool skip_fast_paths)
{
    struct error error;
    struct compile_options options = {.skip_fast_paths = skip_fast_paths, .most_parts = variant->most_parts};
    struct task *task = task_compile(trial->scenario.task, &options, &error);
    if (!task) {
        print_message("seed %llu: %s\n", (unsigned long long)trial->scenario.seed, error.message);
        scenario_print(&trial->scenario, NULL, stdout);
        trial->totals.refused++;
    }
    return task;
}

static struct monitor_totals trials_run(const struct test_variant *variant, void (*check)(struct monitor_trial *),
                                        bool with_general)
{
    int rounds = scenario_rounds(variant->rounds);
    struct monitor_trial trial = {.workspace = workspace_new()};
    assert_non_null(trial.workspace);
    print_message("STMON_SEED=%llu STMON_ROUNDS=%d\n", (unsigned long long)scenario_first_seed(), rounds);
    for (int round = 0; round < rounds; round++) {
        scenario_open(&trial.scenario, scenario_first_seed() + round, variant->size);
        trial.task = compile(&trial, variant, false);
        trial.general_task = trial.task && with_general ? compile(&trial, variant, true) : NULL;
        for (int i = 0; i < TRACES_A_ROUND && (with_general ? trial.general_task : trial.task); i++) {
            scenario_draw_trace(&trial.scenario, &trial.trace);
            trial.totals.traces++;
            check(&trial);
        }
        task_free(trial.task);
        task_free(trial.general_task);
        scenario_close(&trial.scenario);
    }
    workspace_free(trial.workspace);
    assert_true(trial.totals.traces > 0);
    assert_true(trial.totals.refused <= rounds / 200);
    return trial.totals;
}

static void alarms_at_the_first_violated_tick(void **variant)
{
    struct monitor_totals totals = trials_run(*variant, alarms_check, false);
    print_message("%d traces: %d satisfied, %d violated (%d ahead of the breach), %d with sleep, %d in doubt\n",
                  totals.traces, totals.satisfied, totals.violated, totals.early, totals.slept, totals.doubtful);
    if (totals.traces < TRACES_A_ROUND * ROUNDS_FOR_A_MIX)
        return;
    assert_true(totals.satisfied >= totals.traces / 5);
    assert_true(totals.violated >= totals.traces / 5);
    bool is_nested = ((const struct test_variant *)*variant)->size & (SCENARIO_NESTED | SCENARIO_MIXED);
    assert_true(totals.early >= totals.traces / (is_nested ? 25 : 10));
    assert_true(totals.slept >= totals.traces / 5);
    assert_true(totals.doubtful <= totals.traces / 50);
}

static void fast_paths_change_nothing(void **variant)
{
    trials_run(*variant, paths_check, true);
}

static void inner_tables_hold_only_feasible_states(void **variant)
{
    struct monitor_totals totals = trials_run(*variant, table_check, false);
    print_message("%d points\n", totals.probed);
    assert_true(totals.traces < TRACES_A_ROUND * ROUNDS_FOR_A_MIX || totals.probed >= totals.traces / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_WITH(alarms_at_the_first_violated_tick, "small", SCENARIO_SMALL, 0, 1500),
        TEST_WITH(alarms_at_the_first_violated_tick, "small, one part", SCENARIO_SMALL, 1, 300),
        TEST_WITH(alarms_at_the_first_violated_tick, "large, two parts", SCENARIO_LARGE, 2, 40),
        TEST_WITH(alarms_at_the_first_violated_tick, "large", SCENARIO_LARGE, 0, 3),
        TEST_WITH(inner_tables_hold_only_feasible_states, "small, one part", SCENARIO_SMALL, 1, 200),
        TEST_WITH(inner_tables_hold_only_feasible_states, "large, two parts", SCENARIO_LARGE, 2, 30),
        TEST_WITH(alarms_at_the_first_violated_tick, "dense", SCENARIO_DENSE, 2, 20),
        TEST_WITH(inner_tables_hold_only_feasible_states, "dense", SCENARIO_DENSE, 2, 20),
        TEST_WITH(alarms_at_the_first_violated_tick, "nested", SCENARIO_NESTED, 0, 600),
        TEST_WITH(alarms_at_the_first_violated_tick, "nested, one part", SCENARIO_NESTED, 1, 200),
        TEST_WITH(alarms_at_the_first_violated_tick, "nested, large", SCENARIO_NESTED | SCENARIO_LARGE, 2, 20),
        TEST_WITH(alarms_at_the_first_violated_tick, "past", SCENARIO_MIXED, 0, 400),
        TEST_WITH(alarms_at_the_first_violated_tick, "past, one part", SCENARIO_MIXED, 1, 60),
        TEST_WITH(fast_paths_change_nothing, "small", SCENARIO_SMALL, 0, 750),
    };
    cmocka_set_test_filter(getenv("STMON_TESTS"));
    return cmocka_run_group_tests(tests, NULL, NULL);
}
