/* The oracle judges the engine, so it is itself held to answers worked out on paper and to direct evaluation. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>

#include "tests/oracle/oracle.h"
#include "tests/oracle/random_config.h"
#include "tools/sim/formula_truth.h"

static const double MARGIN = 1e-4;

static const char CART[] = "input: {u: [-1, 1], v: [-1, 1]}, next: {x: x + u, y: y + v}";
static const char DRIFTING[] = "input: {u: [-0.1, 0.1]}, next: {x: x + 2 + u, y: y}";

static struct config *config_of(const char *dynamics, const char *formula)
{
    struct config_text yaml = {0};
    struct error error;
    config_text_add(
        &yaml,
        "models: {m: {step: 1s, state: {x: [0, 10], y: [0, 10]}, %s}}\n"
        "tasks: {t: {model: m, formula: \"%s\", regions: {\n"
        "  cup: {over: [x, y], polygon: [[2, 2], [8, 2], [8, 8], [6, 8], [6, 4], [4, 4], [4, 8], [2, 8]]}}}}\n",
        dynamics, formula);
    struct config *config = config_parse(yaml.text, yaml.length, "config.yaml", &error);
    if (!config)
        fail_msg("%s", error.message);
    return config;
}

static void agrees_with_answers_on_paper(void **unused)
{
    static const struct {
        const char *dynamics, *formula;
        double x, y;
        enum oracle_answer strict, lenient;
    } cases[] = {
        {CART, "F[0,3] x >= 3.9", 1, 1, ORACLE_YES, ORACLE_YES},
        {CART, "F[0,3] x >= 4", 1, 1, ORACLE_NO, ORACLE_YES},
        {CART, "F[0,3] x >= 4.1", 1, 1, ORACLE_NO, ORACLE_NO},
        {CART, "F[0,4] x >= 7.5 and F[0,4] x <= 2.5", 5, 1, ORACLE_NO, ORACLE_NO},
        {CART, "(x >= 2) U[2,4] (y >= 3)", 1, 1, ORACLE_YES, ORACLE_YES},
        {CART, "(x >= 2) until[2,4] (y >= 3)", 1, 1, ORACLE_NO, ORACLE_NO},
        {CART, "(x <= 2) U[0,4] (x >= 2.5)", 1, 1, ORACLE_NO, ORACLE_NO},
        {CART, "(x <= 2) until[0,4] (x >= 2.5)", 1, 1, ORACLE_YES, ORACLE_YES},
        {CART, "F[0,7] x >= 6 and G[0,7] not (x in [2,5] and y in [-1,5] or x in [2,5] and y in [5,11])", 1, 5,
         ORACLE_NO, ORACLE_NO},
        {CART, "G[0,5] not cup and F[0,5] y >= 9", 5, 5, ORACLE_YES, ORACLE_YES},
        {CART, "G[0,5] not cup and F[0,5] y <= 1", 5, 5, ORACLE_NO, ORACLE_NO},
        {CART, "G[0,2] cup and F[0,2] x >= 4.5", 3, 7, ORACLE_NO, ORACLE_NO},
        {DRIFTING, "F[0,9] x >= 8", 1, 1, ORACLE_YES, ORACLE_YES},
        {DRIFTING, "F[6,9] x >= 8", 1, 1, ORACLE_NO, ORACLE_NO},
        {"input: {u: [-1, 1]}, next: {x: x + u, y: y}, disturbance: {y: 0.5}", "F[0,3] y >= 2.4", 1, 1, ORACLE_YES,
         ORACLE_YES},
    };
    (void)unused;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct config *config = config_of(cases[i].dynamics, cases[i].formula);
        struct state_vector start = {{cases[i].x, cases[i].y}};
        struct affine_model model;
        assert_true(affine_model_probe(config->models, &model));
        if (oracle_can_satisfy(config->tasks, &model, &start, 1, MARGIN) != cases[i].strict ||
            oracle_can_satisfy(config->tasks, &model, &start, 1, -MARGIN) != cases[i].lenient)
            fail_msg("wrong answer for %s", cases[i].formula);
        config_free(config);
    }
}

static void holds_the_input_over_a_tick(void **unused)
{
    struct config *config = config_of("input: {u: [-1, 1]}, derivative: {x: y, y: u - y}", "G[0,1] true");
    struct affine_model model;
    (void)unused;
    assert_true(affine_model_probe(config->models, &model));
    assert_true(fabs(model.a[0][1] - (1 - exp(-1))) < 1e-12);
    assert_true(fabs(model.a[1][1] - exp(-1)) < 1e-12);
    assert_true(fabs(model.b[0][0] - exp(-1)) < 1e-12);
    config_free(config);
}

/* Returns the truth of the task on a whole trace, having checked that the oracle says the same. */
static enum truth whole_trace_check(const struct scenario *scenario, const struct task_spec *task,
                                    const struct scenario_trace *trace)
{
    if (trace->length <= oracle_horizon(task))
        return TRUTH_OPEN;
    enum truth truth = truth_of_task(task, trace->states, trace->length);
    bool holds = truth == TRUTH_TRUE;
    enum oracle_answer answer =
        oracle_can_satisfy(task, &scenario->model, trace->states, trace->length, holds ? -MARGIN : MARGIN);
    if (truth == TRUTH_OPEN || answer != (holds ? ORACLE_YES : ORACLE_NO)) {
        scenario_print(scenario, trace, stderr);
        fail_msg("evaluation gives %d, the oracle %d", truth, answer);
    }
    return truth;
}

/* `F[0,1] not CLAUSE` is tried as well, to cover nesting and negated temporal operators. */
static void agrees_with_evaluation_on_whole_traces(void **unused)
{
    int rounds = scenario_rounds(500), held = 0, failed = 0;
    (void)unused;
    for (int round = 0; round < rounds; round++) {
        struct scenario scenario;
        scenario_open(&scenario, scenario_first_seed() + round, SCENARIO_SMALL);
        struct formula negation = {.kind = FORMULA_NOT, .left = scenario.task->clauses[0]};
        struct formula nest = {.kind = FORMULA_EVENTUALLY, .left = &negation, .to = 1};
        struct task_spec nested = {.model = scenario.task->model, .clause_count = 1, .clauses = {&nest}};
        for (int i = 0; i < 4; i++) {
            struct scenario_trace trace;
            scenario_draw_trace(&scenario, &trace);
            enum truth truth = whole_trace_check(&scenario, scenario.task, &trace);
            held += truth == TRUTH_TRUE;
            failed += truth == TRUTH_FALSE;
            whole_trace_check(&scenario, &nested, &trace);
        }
        scenario_close(&scenario);
    }
    print_message("%d traces hold, %d fail\n", held, failed);
    assert_true(rounds < 100 || (held >= rounds && failed >= rounds));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_answers_on_paper),
        cmocka_unit_test(holds_the_input_over_a_tick),
        cmocka_unit_test(agrees_with_evaluation_on_whole_traces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
