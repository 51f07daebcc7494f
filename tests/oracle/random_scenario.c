/*
 * The model is drawn first, then a random trace of it (the witness), and then clauses that hold on that trace. The
 * config is built as text and goes through the real reader, so a failing scenario can be printed and replayed as it is.
 */
#include "tests/oracle/random_scenario.h"

#include <stdarg.h>
#include <stdlib.h>

#include "tests/oracle/oracle.h"
#include "tests/oracle/random_config.h"
#include "tools/sim/formula_truth.h"

void config_text_add(struct config_text *out, const char *format, ...)
{
    size_t room = sizeof out->text - out->length;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(out->text + out->length, room, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= room)
        abort();
    out->length += length;
}

uint64_t scenario_first_seed(void)
{
    const char *text = getenv("STMON_SEED");
    return text ? strtoull(text, NULL, 10) : 1;
}

int scenario_rounds(int by_default)
{
    const char *text = getenv("STMON_ROUNDS");
    return text ? (int)strtol(text, NULL, 10) : by_default;
}

/* Replaces whatever follows the model, which ends at `model_end`, by this task, and reads the config anew. */
static void scenario_set_task(struct scenario *scenario, size_t model_end, const struct config_text *formula,
                              const struct config_text *regions)
{
    struct config_text *yaml = &scenario->yaml;
    yaml->length = model_end;
    config_text_add(yaml, "tasks:\n  t:\n    model: m\n    max_sleep: %d\n", random_int(&scenario->random, 2, 8));
    if (regions->length)
        config_text_add(yaml, "    regions:\n%.*s", (int)regions->length, regions->text);
    config_text_add(yaml, "    formula: \"%.*s\"\n", (int)formula->length, formula->text);

    struct error error;
    if (scenario->config)
        config_free(scenario->config);
    scenario->config = config_parse(yaml->text, yaml->length, "config.yaml", &error);
    if (!scenario->config) {
        scenario_print(scenario, NULL, stderr);
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    scenario->task = &scenario->config->tasks[0];
    scenario->model.spec = scenario->task->model;
}

/*
 * Extends the trace to the horizon, or until 40 steps have left the state bounds. An input is often kept for several
 * ticks, since a vehicle that jitters on the spot would test little.
 */
static void trace_extend(struct scenario *scenario, struct scenario_trace *trace)
{
    const struct model_spec *spec = scenario->model.spec;
    double input[MAX_INPUTS] = {0};
    input_draw(spec, &scenario->random, input);
    if (trace->length == 0)
        trace->states[trace->length++] = state_draw(spec, &scenario->random);
    for (int misses = 0; trace->length <= scenario->horizon && misses < 40;) {
        struct state_vector next = affine_model_advance(&scenario->model, &trace->states[trace->length - 1], input);
        bool inside = state_in_bounds(spec, &next);
        if (inside)
            trace->states[trace->length++] = next;
        misses += !inside;
        if (!inside || random_chance(&scenario->random, 0.4))
            input_draw(spec, &scenario->random, input);
    }
}

/* Keeps the first `kept` states of the witness, and tries a few times to reach the horizon from there. */
static struct scenario_trace trace_branch(struct scenario *scenario, int kept)
{
    struct scenario_trace trace = scenario->witness;
    for (int attempt = 0; attempt < 20; attempt++) {
        trace.length = kept;
        trace_extend(scenario, &trace);
        if (trace.length > scenario->horizon)
            break;
    }
    return trace;
}

/* Draws clauses until one holds on the witness. One time in twenty it keeps the first, so some tasks are impossible. */
static void scenario_add_clause(struct scenario *scenario, size_t model_end, struct config_text *formula,
                                struct config_text *regions)
{
    size_t formula_end = formula->length, regions_end = regions->length;
    int attempts = random_chance(&scenario->random, 0.95) ? 30 : 1;
    for (int attempt = 0; attempt < attempts; attempt++) {
        formula->length = formula_end;
        regions->length = regions_end;
        config_text_add(formula, "%s", formula_end ? " and " : "");
        (scenario->is_mixed    ? draw_mixed_clause
         : scenario->is_nested ? draw_nested_clause
                               : draw_clause)(scenario, formula, regions);
        scenario_set_task(scenario, model_end, formula, regions);
        const struct formula *clause = scenario->task->clauses[scenario->task->clause_count - 1];
        if (truth_of_formula(clause, scenario->witness.states, scenario->witness.length, 0) == TRUTH_TRUE)
            return;
    }
}

void scenario_open(struct scenario *scenario, uint64_t seed, enum scenario_size size)
{
    *scenario = (struct scenario){
        .seed = seed, .random = {seed}, .is_nested = size & SCENARIO_NESTED, .is_mixed = size & SCENARIO_MIXED};
    size &= ~(SCENARIO_NESTED | SCENARIO_MIXED);
    draw_model(&scenario->random, size, &scenario->yaml);
    size_t model_end = scenario->yaml.length;
    struct config_text formula = {0}, regions = {0};
    /* A placeholder task lets the config be read, which gives the model for drawing the witness. */
    config_text_add(&formula, "G[0,1] true");
    scenario_set_task(scenario, model_end, &formula, &regions);
    if (!affine_model_probe(scenario->task->model, &scenario->model))
        abort();

    /* Exact sets grow quickly with the horizon in three dimensions. */
    bool is_3d = scenario->model.spec->state_count == 3;
    scenario->horizon = is_3d ? random_int(&scenario->random, 3, 5) : random_int(&scenario->random, 5, 12);
    scenario->horizon = size != SCENARIO_SMALL ? random_int(&scenario->random, 4, 8) : scenario->horizon;
    scenario->witness = trace_branch(scenario, 0);
    formula.length = 0;
    for (int count = random_int(&scenario->random, 1, is_3d || scenario->is_nested || scenario->is_mixed ? 2 : 3);
         count > 0; count--)
        scenario_add_clause(scenario, model_end, &formula, &regions);
    scenario->horizon = oracle_horizon(scenario->task);
}

void scenario_close(struct scenario *scenario)
{
    config_free(scenario->config);
}

void scenario_draw_trace(struct scenario *scenario, struct scenario_trace *trace)
{
    int most = scenario->witness.length < scenario->horizon ? scenario->witness.length : scenario->horizon;
    bool fresh_start = random_chance(&scenario->random, 0.3);
    *trace = trace_branch(scenario, fresh_start ? 0 : random_int(&scenario->random, 1, (most + 2) / 2));
}

void scenario_print(const struct scenario *scenario, const struct scenario_trace *trace, FILE *stream)
{
    fprintf(stream, "To replay: STMON_SEED=%llu STMON_ROUNDS=1\n--- config.yaml\n%s",
            (unsigned long long)scenario->seed, scenario->yaml.text);
    if (!trace)
        return;
    const struct model_spec *spec = scenario->model.spec;
    fputs("--- trace.csv\ntick", stream);
    for (int i = 0; i < spec->state_count; i++)
        fprintf(stream, ",%s", spec->states[i].name);
    for (int tick = 0; tick < trace->length; tick++) {
        fprintf(stream, "\n%d", tick);
        for (int i = 0; i < spec->state_count; i++)
            fprintf(stream, ",%.17g", trace->states[tick].values[i]);
    }
    fputs("\n---\n", stream);
}
