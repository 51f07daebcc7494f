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
        [FORMULA_EVENTUALLY] = "F", [FORMULA_UNTIL] = "U",         [FORMULA_TEXTBOOK_UNTIL] = "until"};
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
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        formula_shows_as(cases[i][0], cases[i][1], formula_describe);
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
        {TASK "    formula: F true", "expected a window"},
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
                                       cmocka_unit_test(errors_name_place_and_cause),
                                       cmocka_unit_test(depth_is_limited_but_chains_are_not_deep),
                                       cmocka_unit_test(regions_cannot_expand_without_bound),
                                       cmocka_unit_test(operator_letters_can_be_variables)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
