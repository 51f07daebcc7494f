/*
 * Random tasks over two signals and a position, against a search of every way in which a trace can go on. The position
 * moves by whole metres and its limits lie halfway between them, so no state of a trace is on a continuous edge.
 */
#include "lib/base/buffer.h"
#include "tests/support/monitor_fixture.h"
#include "tools/sim/formula_truth.h"
#include "tools/sim/random_states.h"

enum {
    TRIALS = 100,
    TRACES = 6,
    TICKS = 4, /* more than any formula here looks ahead */
};

static const char *const MODELS[] = {
    "step: 1s, state: {x: [0, 9]}, signals: {mode: [-1, 2], cargo: bool}, input: {u: [-1, 1]}, next: {x: x + u}",
    "step: 1s, state: {x: [0, 9]}, signals: {mode: [-1, 2], cargo: bool}, input: {u: [-1, 1]}, derivative: {x: u}",
    "step: 1s, state: {x: [0, 9]}, signals: {mode: [-1, 2], cargo: bool}, input: {u: [-1, 1]}, derivative: {x: u^3}",
};

static void condition_draw(struct buffer *text, struct random *random, int depth)
{
    static const char *const comparisons[] = {"==", "!=", "<", ">", "<=", ">="};
    static const char *const others[] = {"cargo", "x <= 4.5", "x > 3.5 + mode", "mode + cargo > 1", "mode^2 == cargo"};
    static const char *const joins[] = {" and ", " or ", " -> ", " U[0,1] ", " until[0,1] "};
    static const char *const prefixes[] = {"not ", "G[0,1] ", "F[0,1] "};
    if (depth == 0 && random_chance(random, 0.5)) {
        const char *comparison = comparisons[random_int(random, 0, 5)];
        buffer_format(text, "mode %s %d", comparison, random_int(random, -1, 2));
    } else if (depth == 0) {
        buffer_add_text(text, others[random_int(random, 0, 4)]);
    } else {
        buffer_add_text(text, "(");
        bool is_binary = random_chance(random, 0.6);
        if (is_binary)
            condition_draw(text, random, random_int(random, 0, depth - 1));
        buffer_add_text(text, is_binary ? joins[random_int(random, 0, 4)] : prefixes[random_int(random, 0, 2)]);
        condition_draw(text, random, depth - 1);
        buffer_add_text(text, ")");
    }
}

/* Whether the first `length` states of the trace can go on to one for which the task has the wanted truth. */
static bool trace_can_end(const struct task_spec *spec, struct state_vector *trace, int length, enum truth wanted)
{
    enum truth truth = truth_of_task(spec, trace, length);
    for (int n = 0; truth == TRUTH_OPEN && n < 3 * 4 * 2; n++) {
        int move = n / 8 - 1, mode = n / 2 % 4 - 1;
        trace[length] = (struct state_vector){{trace[length - 1].values[0] + move, mode, n % 2}};
        if (trace_can_end(spec, trace, length + 1, wanted))
            return true;
    }
    return truth == wanted;
}

/* The monitor is asked only at the ticks that it chooses, and must be right about the ticks that it sleeps through. */
static void trace_check(struct monitor_fixture *fixture, struct random *random, const char *formula)
{
    const struct task_spec *spec = task_get_spec(fixture->task);
    struct state_vector trace[TICKS + 1];
    struct decision decision = {.verdict = VERDICT_FEASIBLE};
    fixture_restart(fixture);
    for (int tick = 0; !verdict_is_final(decision.verdict); tick++) {
        assert_true(tick < TICKS);
        trace[tick] = state_draw(spec->model, random);
        trace[tick].values[0] = tick ? trace[tick - 1].values[0] + random_int(random, -1, 1) : random_int(random, 3, 6);
        if (tick == decision.next_tick)
            decision = fixture_step(fixture, tick, trace[tick].values);
        bool can_hold = trace_can_end(spec, trace, tick + 1, TRUTH_TRUE);
        bool can_fail = trace_can_end(spec, trace, tick + 1, TRUTH_FALSE);
        bool is_broken = truth_of_task(spec, trace, tick + 1) == TRUTH_FALSE;
        bool is_right = !is_broken && (decision.verdict != VERDICT_SATISFIED || !can_fail);
        /*
         * The position can stop on an edge that the search steps over, so only without it is `can_hold` complete. The
         * referee, which a nonlinear model needs, may take a signal to have two neighbouring values at once.
         */
        if (decision.verdict == VERDICT_FEASIBLE && !strchr(formula, 'x') &&
            !task_summarise(fixture->task).model_is_enclosed)
            is_right = can_hold;
        if (decision.verdict == VERDICT_VIOLATED ? can_hold : !is_right)
            fail_msg("`%s` has verdict %d at tick %d", formula, decision.verdict, tick);
        assert_false(decision.off_model);
        assert_int_not_equal(decision.verdict, VERDICT_INCONCLUSIVE);
    }
}

static void test_verdicts_agree_with_the_search(void **unused)
{
    (void)unused;
    for (int trial = 0; trial < TRIALS; trial++) {
        struct random random = {(uint64_t)trial};
        struct buffer formula = {0};
        condition_draw(&formula, &random, 3);
        struct monitor_fixture fixture = fixture_open(MODELS[trial % 10 ? trial % 2 : 2], buffer_text(&formula));
        for (int i = 0; i < TRACES; i++)
            trace_check(&fixture, &random, buffer_text(&formula));
        fixture_close(&fixture);
        buffer_free(&formula);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_verdicts_agree_with_the_search)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
