/* The formula grammar, its errors, its limits and its wording. */
#include <stdio.h>

#include "lib/explain/formula_in_words.h"
#include "lib/text/expr_printer.h"
#include "tests/support/reader_helpers.h"

#define REGIONS TASK "    regions: {a: z <= 1, b: z <= 2, c: z <= 3}\n"

/* Prefix notation, which shows the grouping. */
static void tree_add(struct buffer *text, const struct formula *formula, const struct model_spec *model)
{
    static const char *const names[] = {
        [FORMULA_TRUE] = "true",    [FORMULA_NOT] = "not",         [FORMULA_AND] = "and",
        [FORMULA_OR] = "or",        [FORMULA_IMPLIES] = "implies", [FORMULA_ALWAYS] = "G",
        [FORMULA_EVENTUALLY] = "F", [FORMULA_UNTIL] = "U",         [FORMULA_TEXTBOOK_UNTIL] = "until",
        [FORMULA_RELEASE] = "R",    [FORMULA_HISTORICALLY] = "H",  [FORMULA_ONCE] = "O",
        [FORMULA_SINCE] = "S"};
    if (formula->name || formula->kind != FORMULA_AT_MOST) {
        buffer_add_text(text, formula->name ? formula->name : names[formula->kind]);
    } else {
        expr_print(text, formula->lesser, model);
        buffer_add_text(text, "<=");
        expr_print(text, formula->greater, model);
    }
    if (formula->kind >= FORMULA_ALWAYS)
        buffer_format(text, "[%d,%d]", formula->from, formula->to);
    if (formula->name || !formula->left)
        return;
    buffer_add_text(text, "(");
    tree_add(text, formula->left, model);
    if (formula->right) {
        buffer_add_text(text, " ");
        tree_add(text, formula->right, model);
    }
    buffer_add_text(text, ")");
}

static void formula_shows_as(const char *formula, const char *expected,
                             void (*show)(struct buffer *, const struct formula *, const struct model_spec *))
{
    char yaml[1024];
    snprintf(yaml, sizeof yaml, REGIONS "    formula: \"%s\"\n", formula);
    struct config *config = config_accepted(yaml);
    struct buffer text = {0};
    for (int i = 0; i < config->tasks->clause_count; i++) {
        buffer_add_text(&text, i ? " | " : "");
        show(&text, config->tasks->clauses[i], config->models);
    }
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
    config_free(config);
}

static void grouping(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"a or b and c", "or(a and(b c))"},
        {"a -> b -> c", "implies(a implies(b c))"},
        {"a || b implies !c", "implies(or(a b) not(c))"},
        {"not a U[1,2] G[0,1] b and c", "U[1,2](not(a) G[0,1](b)) | c"},
        {"a until[1:2] b", "until[1,2](a b)"},
        {"(F[0,1] a & alw_[2,3] b) && ev_[4,5] c", "F[0,1](a) | G[2,3](b) | F[4,5](c)"},
        {"always[0, 1.5 s] eventually[500ms,1min] true", "G[0,3](F[1,120](true))"},
        {"G a", "G[0,-1](a)"},
        {"F[0,top/2] not z > 3", "F[0,40](not(3<=z))"},
        {"1 <= z < top", "and(1<=z z<=80)"},
        {"5 >= z >= -1", "and(-1<=z z<=5)"},
        {"(z + 1)*2 in [-1, 2^3]", "and(-1<=(z + 1)*2 (z + 1)*2<=8)"},
        {"((z)<-5)", "z<=-5"},
        {"alw (z[t] < 9 => ev_[0,2] z(t) > 1)", "G[0,-1](implies(z<=9 F[0,2](1<=z)))"},
        {"globally [0, 2] {a & z =< 2}", "G[0,2](and(a z<=2))"},
        {"[]<>[0,3] a /\\\\ ~b", "G[0,-1](F[0,3](a)) | not(b)"},
        {"G[5,inf] a and F[1s,Inf) b and a until c", "G[5,-1](a) | F[2,-1](b) | until[0,-1](a c)"},
        {"G (X a or prev b)", "G[0,-1](or(F[1,1](a) O[1,1](b)))"},
        {"G (H a S[1,2] O[0,3] b)", "G[0,-1](S[1,2](H[0,-1](a) O[0,3](b)))"},
        {"a R b", "R[0,-1](a b)"},
        {"a W[0,4] b", "R[0,4](b or(a b))"},
        {"a -> b <-> c", "and(implies(implies(a b) c) implies(c implies(a b)))"},
        {"max(z, 1, 2*z) <= pow(2, min(3, 4))", "max(max(z, 1), 2*z)<=8"},
        {"G not false;", "G[0,-1](not(not(true)))"},
        {"n = 2*2; d = z - 1; p = F[0,n] d <= 2; G (a -> p)", "G[0,-1](implies(a F[0,4](z - 1<=2)))"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        formula_shows_as(cases[i][0], cases[i][1], tree_add);
}

static void wording(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"G[0,20] (z in [1,2] or not a)",
         "at every tick from 0 to 20 (0 s to 10 s), z is between 1 and 2 or the vehicle is outside a"},
        {"z >= 1 U[2,4] z <= 9", "at some tick from 2 to 4 (1 s to 2 s), z is at most 9; and from tick 2 up to and "
                                 "including that tick, z is at least 1"},
        {"z >= 1 until[2,4] z <= 9", "at some tick from 2 to 4 (1 s to 2 s), z is at most 9; and from tick 0 up to but "
                                     "not including that tick, z is at least 1"},
        {"z <= top", "at tick 0 only, z is at most 80"},
        {"G[5,inf] a", "at every tick from 5 on, the vehicle is in a"},
        {"z >= 1 R z <= 9", "at every tick from the start on, z is at most 9; unless at some tick from tick 0 up to "
                            "but not including that tick, z is at least 1"},
        {"G (z >= 1 since[1,2] z <= 9)",
         "at every tick T from the start on, at some tick of the run from T-2 to T-1 (1 s to 500 ms earlier), z is at "
         "most 9; and after that tick up to and including tick T, z is at least 1"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        formula_shows_as(cases[i][0], cases[i][1], formula_describe);
}

/* A definition that no later statement uses is a clause of its name, so none is dropped. */
static void definitions_name_their_clauses(void **state)
{
    (void)state;
    formula_shows_as("p := z <= 1 S := G p and F p formula last = G[0,2] p;", "S[0,-1] | S[0,-1] | last[0,2]",
                     tree_add);
    struct buffer yaml = {0};
    buffer_add_text(&yaml, TASK "    formula: p0 = z <= 1;");
    for (int i = 0; i < 60; i++)
        buffer_format(&yaml, " p%d = p%d or p%d;", i + 1, i, i);
    config_refused(buffer_text(&yaml), "too large");
    buffer_free(&yaml);
}

static void doubtful_formulas_are_warned_of(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"historically z <= 1", "looks back from tick 0 only"},
                                           {"G historically z <= 1", NULL},
                                           {"globally[0,2] z <= 1", "it would be seconds"},
                                           {"true until_[0,2] z <= 1", "it would be seconds"},
                                           {"alw_[0,2s] z <= 1", NULL},
                                           {"alw z <= 1", NULL},
                                           {"G[1,2s] z <= 1", "give the other bound"},
                                           {"G[0,1+2s] z <= 1", "the whole sum"},
                                           {"G[0,(1+2)s] z <= 1", NULL},
                                           {"globally (z <= 1) & (z >= 0)", "in MoonLight it would"},
                                           {"(globally z <= 1) & (z >= 0)", NULL},
                                           {"p = z <= 1; G z >= 0", "nothing uses this"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        char yaml[1024];
        snprintf(yaml, sizeof yaml, TASK "    formula: %s\n", cases[i][0]);
        struct config *config = config_accepted(yaml);
        assert_true(cases[i][1] ? config->warnings && strstr(config->warnings->message, cases[i][1])
                                : !config->warnings);
        config_free(config);
    }
}

static void errors_name_place_and_cause(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {TASK "    formula: F[0,5] zz <= 1", "dir/c.yaml:11:21: unknown name 'zz'; did you mean"},
        {TASK "    formula: 'F[0,5] sqr(z) <= 1'", ":11:22: unknown function 'sqr'; did you mean 'sqrt'?"},
        {TASK "    formula: &f > # F[0,5]\n      F[0,5] z <= 1\n\n      and G[0,5] z <= tpo\n",
         ":14:23: unknown name 'tpo'; did you mean 'top'?"},
        {TASK "    formula: F[0,5] z <= 1\n      and G[5,2] true\n", ":12:12: the window is reversed"},
        {TASK "    formula: \"true\\nand z/(top-80) <= 1\"", ":11:26: division by zero"},
        {TASK "    formula: F[0,750ms] true", ":11:18: 750 ms is not a whole number of ticks"},
        {TASK "    formula: F[0,2.5] true", "2.5 is not a whole number of ticks"},
        {TASK "    formula: F[-1,2] true", "must not be negative"},
        {TASK "    formula: F[0,1e30] true", "over the limit"},
        {TASK "    formula: F[0,3sec] true", "expected a unit (ms, s, min or h), found 'sec'"},
        {TASK "    formula: F[0,z] true", "'z' is not a constant"},
        {TASK "    formula: F[inf,5] true", "numbers must be finite"},
        {TASK "    formula: G X + z <= 5", "unknown name 'X'"},
        {TASK "    formula: G O <= 5", "unknown name 'O'"},
        {TASK "    formula: G z[t-1] <= 5", ":11:18: a variable can be read only at the present tick"},
        {TASK "    formula: G zz[t] <= 5", "unknown name 'zz'; did you mean"},
        {TASK "    formula: G min(z) <= 5", "expected ',' and a second argument"},
        {TASK "    formula: param p=1", "declare variables and constants in the model"},
        {TASK "    formula: zz = 1", "'zz' is defined as a number, and nothing uses it"},
        {TASK "    formula: p = true; p = true", ":11:24: 'p' has a meaning already"},
        {TASK "    formula: p = z; F[0,p] true", "'p' is not a constant"},
        {TASK "    formula: z <= 1 and zz = 1", "unknown name 'zz'"},
        {TASK "    formula: true;;", "found ';'"},
        {TASK "    regions: {a: prev true}\n    formula: a", "temporal operators belong"},
        {TASK "    formula: z in [3,2]", "bounds are reversed"},
        {TASK "    formula: 1 <= z >= 2", "point the same way"},
        {TASK "    formula: z <= 1e999", ":11:19: this does not give a finite number"},
        {TASK "    formula: z <= sqrt(-1)", "finite number"},
        {TASK "    formula: z <= 0x10", "found 'x10'"},
        {TASK "    formula: u <= 1", "'u' is an input"},
        {TASK "    formula: z = 1", "found '='; equality is written '=='"},
        {TASK "    formula: z + 1 and true", "'z + 1' is a number"},
        {TASK "    formula: (z <= 1) + 2 <= 3", "'z <= 1' is a condition"},
        {TASK "    formula: (z <= 1", ":11:21: expected ')', but the text ends here"},
        {TASK "    formula: ! z <= 1", "as a tag"},
        {TASK "    regions: {a: not b, b: a}\n    formula: true", ":11:28: region 'a' is defined in terms of itself"},
        {TASK "    regions: {a: G true}\n    formula: a", "temporal operators belong"},
        {TASK "    regions: {z: true}\n    formula: true", "already the name of a state"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        config_refused(cases[i].text, cases[i].message);
}

static struct buffer formula_repeating(const char *part, int count)
{
    struct buffer yaml = {0};
    buffer_add_text(&yaml, TASK "    formula: ");
    for (int i = 0; i < count; i++)
        buffer_add_text(&yaml, part);
    buffer_add_text(&yaml, "z <= 1\n");
    return yaml;
}

static void depth_is_limited_but_chains_are_not_deep(void **state)
{
    (void)state;
    static const struct refusal cases[] = {{"(", "nested too deeply"},        {"not ", "nested too deeply"},
                                           {"z+", "nested too deeply"},       {"-", "nested too deeply"},
                                           {"true -> ", "nested too deeply"}, {"true and ", "too many clauses"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct buffer yaml = formula_repeating(cases[i].text, 5000);
        config_refused(buffer_text(&yaml), cases[i].message);
        buffer_free(&yaml);
    }
    struct buffer yaml = formula_repeating("z >= 2 or ", 4095);
    struct config *config = config_accepted(buffer_text(&yaml));
    int depth = 0;
    for (const struct formula *formula = config->tasks->clauses[0]; formula->left; formula = formula->left)
        depth++;
    assert_int_equal(depth, 12);
    config_free(config);
    buffer_free(&yaml);
}

static void regions_cannot_expand_without_bound(void **state)
{
    (void)state;
    struct buffer yaml = {0};
    buffer_add_text(&yaml, TASK "    formula: r60\n    regions:\n      r0: z <= 1\n");
    for (int i = 0; i < 60; i++)
        buffer_format(&yaml, "      r%d: r%d or r%d\n", i + 1, i, i);
    config_refused(buffer_text(&yaml), "too large");
    buffer_free(&yaml);
}

static void operator_letters_can_be_variables(void **state)
{
    (void)state;
    config_free(config_accepted("models: {m: {step: 1s, constants: {inf: 3, min: 1, false: 0}, state: {X: [0, 1], S: "
                                "[0, 1], next: [0, 1]}, next: {X: S, S: X, next: min}}}\n"
                                "tasks: {t: {model: m, regions: {once: X <= 1}, formula: 'G[0,inf] (X[t] - S <= next "
                                "and once S next > false)'}}"));
    struct config *config =
        config_accepted("models: {m: {step: 1s, state: {F: [0, 1], U: [0, 1]}, next: {F: U, U: F}}}\n"
                        "tasks: {t: {model: m, formula: 'F <= U U[0,1] F[0,2] F <= 1'}}");
    const struct formula *clause = config->tasks->clauses[0];
    assert_int_equal(clause->kind, FORMULA_UNTIL);
    assert_int_equal(clause->left->greater->index, 1);
    assert_int_equal(clause->right->kind, FORMULA_EVENTUALLY);
    config_free(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(grouping),
                                       cmocka_unit_test(wording),
                                       cmocka_unit_test(definitions_name_their_clauses),
                                       cmocka_unit_test(doubtful_formulas_are_warned_of),
                                       cmocka_unit_test(errors_name_place_and_cause),
                                       cmocka_unit_test(depth_is_limited_but_chains_are_not_deep),
                                       cmocka_unit_test(regions_cannot_expand_without_bound),
                                       cmocka_unit_test(operator_letters_can_be_variables)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
