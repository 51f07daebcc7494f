/* Random test scenarios: an affine model, a task and traces. One seed fixes the whole of a scenario. */
#pragma once

#include <stdio.h>

#include "lib/config/config.h"
#include "tests/oracle/affine_coefficients.h"

enum {
    SCENARIO_MAX_TICKS = 16
};

enum scenario_size {
    SCENARIO_SMALL,      /* 1 to 3 states, 1 or 2 inputs */
    SCENARIO_LARGE,      /* 4 to 6 states, 2 or 3 inputs, on axes that are independent or weakly tied */
    SCENARIO_DENSE,      /* as many states and inputs, with strong ties between any of the states */
    SCENARIO_NESTED = 4, /* a flag to add to a size: clauses nest up to three temporal operators */
    SCENARIO_MIXED = 8,  /* another such flag: clauses nest past operators, release and weak until among the others */
};

/* What one variant of a test draws, and how it compiles it. */
struct test_variant {
    enum scenario_size size;
    int most_parts; /* as in compile_options */
    int rounds;     /* unless STMON_ROUNDS is set */
};

/* Declares a cmocka test whose state is a struct test_variant with these initialisers. */
#define TEST_WITH(test, label, ...)                                                                                    \
    {                                                                                                                  \
#test ", " label, test, NULL, NULL, &(struct test_variant)                                                     \
        {                                                                                                              \
            __VA_ARGS__                                                                                                \
        }                                                                                                              \
    }

/* Grows by appending, and can be cut back by setting `length`. */
struct config_text {
    size_t length;
    char text[8192];
};

struct scenario_trace {
    int length; /* short of the horizon only if no input was found that stays within the state bounds */
    struct state_vector states[SCENARIO_MAX_TICKS];
};

struct scenario {
    uint64_t seed;
    struct random random;
    bool is_nested, is_mixed;
    struct config_text yaml;
    struct config *config;
    const struct task_spec *task;
    struct affine_model model;
    int horizon;
    struct scenario_trace witness; /* a trace on which most clauses are drawn to hold, so most tasks can be met */
};

/* The seed of the first round and the number of rounds: STMON_SEED and STMON_ROUNDS, or else the defaults. */
uint64_t scenario_first_seed(void);
int scenario_rounds(int by_default);

void scenario_open(struct scenario *scenario, uint64_t seed, enum scenario_size size);
void scenario_close(struct scenario *scenario);

/* An on-model trace within the state bounds, which follows the witness for a while. */
void scenario_draw_trace(struct scenario *scenario, struct scenario_trace *trace);

/* Prints the seed, and then the config and the trace in the form that stmonctl replay reads. `trace` may be NULL. */
void scenario_print(const struct scenario *scenario, const struct scenario_trace *trace, FILE *stream);
