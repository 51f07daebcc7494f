/* The expression grammar, against known values and against a shunting-yard evaluator that shares no code with it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lib/base/random.h"
#include "lib/text/expr_printer.h"
#include "lib/text/parse.h"
#include "tests/support/reader_helpers.h"

static const double Z = 1.75;

/* False if the text is refused. `printed` gets the parsed expression. */
static bool text_evaluate(const char *text, double *value, struct buffer *printed)
{
    struct arena arena = {0};
    struct name_map variables = {0};
    struct error error;
    struct symbol z = {.kind = SYMBOL_STATE, .name = "z"};
    assert_true(name_map_put(&variables, z.name, &z));
    const struct expr *expr = parse_expression(&(struct scope){.arena = &arena, .variables = &variables},
                                               (struct phrase){.text = text}, &error);
    bool parsed = expr != NULL;
    if (parsed)
        *value = expr_evaluate(expr, &Z, NULL);
    if (parsed && printed)
        expr_print(printed, expr, &(struct model_spec){.states = {{.name = "z"}}});
    name_map_free(&variables);
    arena_free(&arena);
    return parsed;
}

static void known_values(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"-2^2", -4},      {"2^3^2", 512},  {"2^-1", 0.5},       {"-z^2", -3.0625},
                 {"8/4/2", 1},      {"8-4-2", 2},    {"2--z", 3.75},      {"1+2*3", 7},
                 {"2*-z+1", -2.5},  {"(-2)^2", 4},   {"1.5e2+.5", 150.5}, {"+3", 3},
                 {"abs(1-z)*4", 3}, {"cos(pi)", -1}, {"sqrt(16)^3", 64},  {"exp(0)+sin(pi/2)+tan(pi/4)", 3}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        double value = NAN;
        if (!text_evaluate(cases[i].text, &value, NULL) || !(fabs(value - cases[i].value) < 1e-12))
            fail_msg("%s gave %g", cases[i].text, value);
    }
}

struct yard {
    double values[256];
    char signs[256]; /* ~ is the unary minus */
    int value_count, sign_count;
    bool finite; /* every step so far */
};

static int sign_rank(char sign)
{
    static const char signs[] = "(+-*/~^";
    static const int ranks[] = {0, 1, 1, 2, 2, 3, 4};
    return ranks[strchr(signs, sign) - signs];
}

static void yard_reduce(struct yard *yard, int down_to_rank)
{
    while (yard->sign_count > 0 && sign_rank(yard->signs[yard->sign_count - 1]) >= down_to_rank) {
        char sign = yard->signs[--yard->sign_count];
        double b = yard->values[--yard->value_count], a = sign == '~' ? 0 : yard->values[--yard->value_count];
        double result = sign == '+'   ? a + b
                        : sign == '*' ? a * b
                        : sign == '/' ? a / b
                        : sign == '^' ? pow(a, b)
                                      : a - b;
        yard->finite &= isfinite(result) != 0;
        yard->values[yard->value_count++] = result;
    }
}

static bool yard_evaluate(const char *text, double *value)
{
    struct yard yard = {.finite = true};
    for (const char *at = text; *at; at++) {
        bool after_operand = at > text && !strchr("(+-*/^", at[-1]);
        if (*at == ')') {
            yard_reduce(&yard, 1);
            yard.sign_count--;
        } else if (!strchr("(+-*/^", *at)) {
            yard.values[yard.value_count++] = *at == 'z' ? Z : *at - '0';
        } else if (after_operand) {
            yard_reduce(&yard, sign_rank(*at) + (*at == '^'));
            yard.signs[yard.sign_count++] = *at;
        } else {
            yard.signs[yard.sign_count++] = *at == '-' ? '~' : '(';
        }
    }
    yard_reduce(&yard, 1);
    *value = yard.values[0];
    return yard.finite;
}

static void text_generate(struct buffer *text, int depth, struct random *random)
{
    for (int terms = 1 + random_int(random, 0, 3); terms > 0; terms--) {
        while (random_int(random, 0, 3) == 0)
            buffer_add_text(text, "-");
        if (depth > 0 && random_int(random, 0, 3) == 0) {
            buffer_add_text(text, "(");
            text_generate(text, depth - 1, random);
            buffer_add_text(text, ")");
        } else {
            buffer_add(text, &"1234zz"[random_int(random, 0, 5)], 1);
        }
        if (terms > 1)
            buffer_add(text, &"+-*/^"[random_int(random, 0, 4)], 1);
    }
}

static void random_expressions(void **state)
{
    (void)state;
    const char *given = getenv("STMON_SEED");
    unsigned seed = given ? (unsigned)strtoul(given, NULL, 10) : (unsigned)time(NULL);
    print_message("STMON_SEED=%u\n", seed);
    struct random random = {seed};
    int compared = 0;
    for (int round = 0; round < 5000; round++) {
        struct buffer text = {0};
        double expected = 0, value = NAN;
        text_generate(&text, 2, &random);
        if (yard_evaluate(buffer_text(&text), &expected)) {
            compared++;
            if (!text_evaluate(buffer_text(&text), &value, NULL) || value != expected)
                fail_msg("%s gave %.17g, not %.17g", buffer_text(&text), value, expected);
        }
        buffer_free(&text);
    }
    assert_true(compared > 2500);
}

static void printing_keeps_the_needed_parentheses(void **state)
{
    (void)state;
    static const char *const texts[] = {"z - (z + 1)", "(z + 1)*z", "z/(2*z)", "(-z)^2",
                                        "-z^2",        "(z^2)^z",   "(-2)^z",  "abs(z - 1)"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        struct buffer printed = {0};
        double value = 0;
        assert_true(text_evaluate(texts[i], &value, &printed));
        assert_string_equal(buffer_text(&printed), texts[i]);
        buffer_free(&printed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(known_values), cmocka_unit_test(random_expressions),
                                       cmocka_unit_test(printing_keeps_the_needed_parentheses)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
