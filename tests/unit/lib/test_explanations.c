/* Reasons: their wording on values worked out on paper, and their clauses against the oracle. */
#include "tests/support/monitor_fixture.h"

#include <glob.h>
#include <stdio.h>
#include <string.h>

#include "lib/explain/explain.h"
#include "lib/explain/plot_geometry.h"
#include "lib/trace/trace.h"
#include "tests/oracle/oracle.h"

enum {
    LONGEST_TRACE = 64
};

static struct explanation explained(struct monitor_fixture *fixture, enum cause cause, const char *words)
{
    struct explanation explanation;
    assert_true(monitor_explain(fixture->monitor, fixture->workspace, &explanation));
    if (explanation.cause != cause || !strstr(explanation.text, words))
        fail_msg("\"%s\" (cause %d) lacks \"%s\"", explanation.text, explanation.cause, words);
    return explanation;
}

static void a_miss_is_given_in_the_users_units(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(DRONE, "F[0,30] (z >= 5) and G[6,9] (z <= 60)");
    SEE(&fixture, 0, 75.7, -5);
    struct explanation why = explained(&fixture, CAUSE_CONFLICT,
                                       "z must be at most 60 at tick 6 (in 3.0 s); the lowest it can reach is 60.7");
    assert_true(why.clauses == 2 && why.is_minimal && why.tick == 6 && fabs(why.shortfall - 0.7) < 1e-9);
    fixture_close(&fixture);
}

static void three_goals_conflict_only_together(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(
        CART,
        "F[0,12] (x <= 17 and y >= 18) and G[0,12] (y >= 1) and F[0,12] (x >= 23 and y >= 18) and F[0,12] (y <= 12)");
    SEE(&fixture, 0, 20, 15);
    struct explanation why = explained(&fixture, CAUSE_CONFLICT, "can no longer all be met");
    assert_true(why.clauses == 13 && why.is_minimal);
    fixture_close(&fixture);
}

static void doubt_names_its_source(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture =
        fixture_open(CART ", noise: {x: 0.2}", "F[0,10] (y >= 0) and G[0,20] (x <= 15.5) and F[0,10] (x >= 12)");
    SEE(&fixture, 0, 2, 5);
    explained(&fixture, CAUSE_CONFLICT, "the samples allow x = 1.9");
    fixture_restart(&fixture);
    SEE(&fixture, 0, 14, 5);
    SEE(&fixture, 9, 14, 5);
    assert_int_equal(explained(&fixture, CAUSE_UNSEEN_BREACH, "may have been broken").clauses, 2);
    SEE(&fixture, 10, 14, 33);
    explained(&fixture, CAUSE_OUT_OF_BOUNDS, "y is 33, outside the model's bounds [0, 30]");
    SEE(&fixture, 11, 50, 5);
    assert_int_equal(explained(&fixture, CAUSE_CONFLICT, "the sample breaks `G[0,20] (x <= 15.5)`").clauses, 2);
    fixture_close(&fixture);
}

static void a_sleep_says_what_ends_it(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "G[0,25] (x <= 15.5) and F[0,25] (y >= 10)");
    SEE(&fixture, 0, 2, 20);
    explained(&fixture, CAUSE_WAKE_LIMIT, "tick 10 (in 10.0 s): max_sleep");
    SEE(&fixture, 10, 12, 20);
    struct explanation unsafe = explained(&fixture, CAUSE_WAKE_UNSAFE, "x must be at most 15.5 at tick 14");
    assert_true(unsafe.clauses == 1 && unsafe.tick == 14);
    fixture_restart(&fixture);
    /* y can be 10.5 at tick 3, and by tick 4 be back where it could also be without having reached 10. */
    SEE(&fixture, 0, 2, 7.5);
    struct explanation ambiguous =
        explained(&fixture, CAUSE_WAKE_AMBIGUOUS, "could not tell the progress of `F[0,25] (y >= 10)`");
    assert_true(ambiguous.clauses == 2 && ambiguous.tick == 4);
    fixture_close(&fixture);
}

static void a_state_bound_is_blamed_in_place_of_a_clause(void **unused)
{
    (void)unused;
    static const struct {
        const char *model, *formula;
        double state[MAX_STATES];
        uint64_t clauses;
        const char *words;
    } cases[] = {
        {DRONE,
         "G[0,20] z >= 2",
         {99.5, 5},
         0,
         "bounds can no longer be kept, whatever the task: z must stay at most 100"},
        {DRONE, "G z in [-400, 400]", {0.5, -5}, 0, "whatever the task: z must stay at least 0 at tick 1"},
        {DRONE, "G[0,20] z <= 100", {99.5, 5}, 1, "`G[0,20] z <= 100` can no longer be met within the model's state"},
        {DRONE, "G[0,20] vz >= 4", {90, 5}, 1, "within the model's state bounds: z must stay at most 100"},
        {DRONE, "G[0,20] z <= 60", {59.5, 5}, 1, "can no longer be met: z must be at most 60"},
        {DRONE, "F[0,20] z >= 150", {50, 0}, 1, "nothing within the model's state bounds meets `z >= 150`"},
        {"step: 1s, state: {x: [0, 20], h: [-1, 1]}, input: {u: [-0.2, 0.2]}, next: {x: x + cos(h), h: h + u}",
         "G[0,6] x >= 1",
         {18.5, 0},
         0,
         "whatever the task: x must stay at most 20"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct monitor_fixture fixture = fixture_open(cases[i].model, cases[i].formula);
        assert_int_equal(fixture_step(&fixture, 0, cases[i].state).verdict, VERDICT_VIOLATED);
        assert_int_equal(explained(&fixture, CAUSE_CONFLICT, cases[i].words).clauses, cases[i].clauses);
        fixture_close(&fixture);
    }
}

static void area_add(void *context, const double (*points)[2], int count)
{
    for (int i = 0; i < count; i++)
        *(double *)context +=
            (points[i][0] * points[(i + 1) % count][1] - points[i][1] * points[(i + 1) % count][0]) / 2;
}

static void views_have_the_right_sizes(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "F[0,5] (x in [20,22] and y in [10,13])");
    SEE(&fixture, 0, 16, 11);
    struct state_ranges extents[3];
    assert_true(plot_geometry_envelope(fixture.monitor, fixture.workspace, 3, extents));
    assert_true(fabs(extents[2].low[0] - 14) < 1e-6 && fabs(extents[2].high[1] - 13) < 1e-6);
    double areas[3] = {0};
    assert_true(plot_geometry_belief(fixture.monitor, fixture.workspace, 2,
                                     &(struct outline_sink){{0, 1}, area_add, &areas[0]}));
    assert_true(plot_geometry_feasible(fixture.monitor, fixture.workspace, 0,
                                       &(struct outline_sink){{0, 1}, area_add, &areas[1]}));
    assert_true(plot_geometry_region(fixture.task, fixture.workspace, fixture.config->tasks[0].clauses[0]->left,
                                     &(struct outline_sink){{0, 1}, area_add, &areas[2]}));
    assert_true(fabs(areas[0] - 16) < 0.01 && fabs(areas[1] - 12 * 13) < 0.01 && fabs(areas[2] - 6) < 0.01);
    fixture_close(&fixture);
}

static enum oracle_answer clauses_can_be_met(const struct task_spec *spec, uint64_t clauses,
                                             const struct state_vector *trace, int length, double margin)
{
    struct affine_model model;
    assert_true(affine_model_probe(spec->model, &model));
    struct task_spec some = *spec;
    some.clause_count = 0;
    for (; clauses; clauses &= clauses - 1)
        some.clauses[some.clause_count++] = spec->clauses[__builtin_ctzll(clauses)];
    return some.clause_count ? oracle_can_satisfy(&some, &model, trace, length, margin) : ORACLE_YES;
}

/* Returns whether the trace is violated. */
static bool trace_check(struct monitor_fixture *fixture, const char *path)
{
    const struct task_spec *spec = &fixture->config->tasks[0];
    struct error error;
    struct trace *trace = trace_open(path, spec->model, NULL, &error);
    struct state_vector states[LONGEST_TRACE];
    struct trace_row row;
    struct decision decision = {0};
    int length = 0;
    fixture_restart(fixture);
    for (; decision.next_tick >= 0 && length < LONGEST_TRACE && trace_read(trace, &row, &error) == TRACE_OK; length++) {
        memcpy(states[length].values, row.values, sizeof row.values);
        decision = length == decision.next_tick ? fixture_step(fixture, length, row.values) : decision;
    }
    trace_close(trace);
    if (decision.verdict != VERDICT_VIOLATED)
        return false;
    struct explanation why = explained(fixture, CAUSE_CONFLICT, " must ");
    assert_true(why.is_minimal && why.shortfall > 0);
    assert_int_equal(clauses_can_be_met(spec, why.clauses, states, length, -1e-6), ORACLE_NO);
    for (uint64_t rest = why.clauses; rest; rest &= rest - 1)
        assert_int_equal(clauses_can_be_met(spec, why.clauses & ~(rest & -rest), states, length, 1e-6), ORACLE_YES);
    return true;
}

static void the_clauses_named_conflict_and_each_is_needed(void **unused)
{
    (void)unused;
    glob_t configs;
    int violated = 0;
    assert_int_equal(glob(CASES "/exact/*/config.yaml", 0, NULL, &configs), 0);
    for (size_t c = 0; c < configs.gl_pathc; c++) {
        struct error error;
        struct monitor_fixture fixture = {.config = config_load(configs.gl_pathv[c], &error),
                                          .workspace = workspace_new()};
        fixture.task = task_compile(&fixture.config->tasks[0], NULL, &error);
        char pattern[4096];
        glob_t traces;
        snprintf(pattern, sizeof pattern, "%.*s*.csv", (int)(strlen(configs.gl_pathv[c]) - strlen("config.yaml")),
                 configs.gl_pathv[c]);
        assert_int_equal(glob(pattern, 0, NULL, &traces), 0);
        for (size_t t = 0; t < traces.gl_pathc; t++)
            violated += trace_check(&fixture, traces.gl_pathv[t]);
        globfree(&traces);
        fixture_close(&fixture);
    }
    globfree(&configs);
    assert_int_equal(violated, 41);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_miss_is_given_in_the_users_units),
        cmocka_unit_test(three_goals_conflict_only_together),
        cmocka_unit_test(doubt_names_its_source),
        cmocka_unit_test(a_sleep_says_what_ends_it),
        cmocka_unit_test(a_state_bound_is_blamed_in_place_of_a_clause),
        cmocka_unit_test(views_have_the_right_sizes),
        cmocka_unit_test(the_clauses_named_conflict_and_each_is_needed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
