/*
 * Windows with no end, against the oracle. The models are so small that whatever they can reach, they reach within
 * ORACLE_TICKS, and whatever they can keep up for that long they can keep up for ever. So the oracle may cut the
 * windows off there.
 */
#include "lib/base/buffer.h"
#include "tests/oracle/oracle.h"
#include "tests/oracle/random_scenario.h"
#include "tests/support/monitor_fixture.h"
#include "tools/sim/formula_truth.h"

static const double MARGIN = 1e-4;

enum {
    ROUNDS = 96,
    TRACES = 3,
    TICKS = 7,
    ORACLE_TICKS = 14,
};

/* One cannot turn back, one has inertia, and one has fuel for only so much travel. */
static const char *const MODELS[] = {
    "step: 1s, state: {x: [0, 8]}, input: {u: [0, 1.5]}, next: {x: x + u}",
    "step: 1s, state: {x: [0, 8], v: [-2, 2]}, input: {a: [-1, 1]}, next: {x: x + v, v: v + a}",
    "step: 1s, state: {x: [0, 8], f: [0, 6]}, input: {u: [0, 1.5], w: [0, 1.5]}, next: {x: x + u - w, f: f - u - w}",
};

/* Each # becomes a random condition on x. */
static const char *const PATTERNS[] = {
    "F #",
    "F[3,inf] #",
    "F # and G #",
    "F # and F #",
    "# until #",
    "# U[1,inf] #",
    "F (# and X #)",
    "F (# and F #)",
    "F (# and once[1,2] #)",
    "F # and F[0,4] #",
    "not G #",
    "G[3,inf] #",
    "F[0,4] G #",
    "G (# -> G #)",
    "G # or G #",
    "G # or F[0,3] #",
    "# W #",
    "# W[2,inf] #",
    "# R #",
    "G (# -> once #)",
    "G (# -> # since[0,2] #)",
    "G historically[0,2] (# -> F[0,2] #)",
    "G (# -> X (# W #))",
};

static void formula_draw(struct buffer *text, struct random *random, const char *pattern)
{
    for (; *pattern; pattern++) {
        double low = random_real(random, -2, 6);
        if (*pattern == '#')
            buffer_format(text, "(x in [%.4f, %.4f])", low, low + random_real(random, 2.5, 6));
        else
            buffer_add(text, pattern, 1);
    }
}

/* Returns how many states it found within the bounds, which is at least one. */
static int trace_draw(const struct affine_model *model, struct random *random, struct state_vector *trace)
{
    int length = 1;
    trace[0] = state_draw(model->spec, random);
    for (int attempt = 0; attempt < 5 * TICKS && length < TICKS; attempt++) {
        double input[MAX_INPUTS];
        input_draw(model->spec, random, input);
        trace[length] = affine_model_advance(model, &trace[length - 1], input);
        length += state_in_bounds(model->spec, &trace[length]);
    }
    return length;
}

/* As in test_exact_monitoring.c, the oracle may fail to confirm a claim that lies near an edge, but never refute one.
 */
static bool oracle_refutes(const struct task_spec *spec, const struct affine_model *model,
                           const struct state_vector *trace, int length, bool is_feasible)
{
    enum oracle_answer opposite = is_feasible ? ORACLE_NO : ORACLE_YES;
    return oracle_can_satisfy_by(spec, model, trace, length, MARGIN, length + ORACLE_TICKS) == opposite &&
           oracle_can_satisfy_by(spec, model, trace, length, -MARGIN, length + ORACLE_TICKS) == opposite;
}

/* The monitor is asked only at the ticks that it chooses. Returns its last verdict. */
static enum verdict trace_check(struct monitor_fixture *fixture, const struct affine_model *model,
                                struct random *random, const char *formula)
{
    const struct task_spec *spec = task_get_spec(fixture->task);
    struct state_vector trace[TICKS];
    int length = trace_draw(model, random, trace), seen = 0;
    struct decision decision = {.verdict = VERDICT_FEASIBLE};
    fixture_restart(fixture);
    for (; seen < length && decision.verdict == VERDICT_FEASIBLE; seen++)
        if (seen == decision.next_tick)
            decision = fixture_step(fixture, seen, trace[seen].values);

    /* A violated prefix stays violated, so the last tick that passed for feasible settles all before it. */
    bool is_violated = decision.verdict == VERDICT_VIOLATED;
    int calm = seen - is_violated;
    if (calm > 0 && oracle_refutes(spec, model, trace, calm, true))
        fail_msg("`%s`: the alarm is late or missing at tick %d", formula, calm - 1);
    if (is_violated && oracle_refutes(spec, model, trace, seen, false))
        fail_msg("`%s`: the alarm at tick %d is false", formula, seen - 1);
    if (decision.tick == seen - 1 &&
        (decision.verdict == VERDICT_SATISFIED) != (truth_of_task(spec, trace, seen) == TRUTH_TRUE))
        fail_msg("`%s`: `satisfied` differs from direct evaluation at tick %d", formula, seen - 1);
    if (decision.verdict == VERDICT_UNCERTAIN || decision.verdict == VERDICT_INCONCLUSIVE)
        fail_msg("`%s`: exact samples leave a doubt at tick %d", formula, seen - 1);
    return decision.verdict;
}

static void verdicts_agree_with_the_oracle(void **unused)
{
    (void)unused;
    int rounds = scenario_rounds(ROUNDS), satisfied = 0, violated = 0, feasible = 0;
    for (uint64_t seed = scenario_first_seed(); seed < scenario_first_seed() + rounds; seed++) {
        struct random random = {seed};
        struct buffer formula = {0};
        formula_draw(&formula, &random, PATTERNS[seed % (sizeof PATTERNS / sizeof *PATTERNS)]);
        struct monitor_fixture fixture = fixture_open(MODELS[seed % 3], buffer_text(&formula));
        struct affine_model model;
        assert_true(affine_model_probe(task_get_spec(fixture.task)->model, &model));
        buffer_format(&formula, ", seed %llu", (unsigned long long)seed);
        for (int i = 0; i < TRACES; i++) {
            enum verdict verdict = trace_check(&fixture, &model, &random, buffer_text(&formula));
            satisfied += verdict == VERDICT_SATISFIED;
            violated += verdict == VERDICT_VIOLATED;
            feasible += verdict == VERDICT_FEASIBLE;
        }
        fixture_close(&fixture);
        buffer_free(&formula);
    }
    print_message("%d satisfied, %d violated, %d feasible\n", satisfied, violated, feasible);
    assert_true(rounds < ROUNDS || (satisfied > rounds / 5 && violated > rounds / 5 && feasible > rounds / 5));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(verdicts_agree_with_the_oracle)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
