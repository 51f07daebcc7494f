/* The input is a trace file in any format: CSV, GPX or ULog. It is read row by row, and then replayed. */
#include <math.h>
#include <string.h>

#include "lib/trace/replay.h"
#include "tests/fuzz/fuzz.h"

static const char config_text[] = "models: {m: {step: 500ms, state: {z: [0, 100], vz: [-5, 5]}, input: {u: [-5, 5]},\n"
                                  "             derivative: {z: vz, vz: u}}}\n"
                                  "tasks: {t: {model: m, max_sleep: 2, formula: 'G[0,6] z <= 60'}}\n";

static struct config *config;
static struct task *task;

static void warning_check(const char *message)
{
    struct error warning;
    snprintf(warning.message, sizeof warning.message, "%s", message);
    fuzz_check_error(&warning, "fuzz.csv");
}

static bool trace_walk(struct trace *trace, struct error *error)
{
    struct trace_row row;
    enum trace_status status;
    double last = 0;
    while ((status = trace_read(trace, &row, error)) == TRACE_OK) {
        REQUIRE(isfinite(row.tick) && row.tick >= last && (row.reported & ~trace_variables(trace)) == 0);
        for (int i = 0; i < config->models[0].state_count; i++)
            REQUIRE(!(row.reported >> i & 1) || isfinite(row.values[i]));
        last = row.tick;
    }
    return status == TRACE_END;
}

static void poll_check(void *context, int64_t tick, const struct decision *decision)
{
    (void)decision;
    int64_t *last = context;
    REQUIRE(tick > *last);
    *last = tick;
}

static bool trace_replay(struct trace *trace, struct error *error)
{
    struct replay_result result;
    int64_t last = -1;
    return replay_run(task, trace, &(struct replay_options){.on_decision = poll_check, .context = &last}, &result,
                      error);
}

static void trace_try(const uint8_t *data, size_t size, const struct trace_options *options,
                      bool (*use)(struct trace *, struct error *))
{
    FILE *file = fmemopen((void *)data, size, "r");
    REQUIRE(file);
    struct error error = {0};
    struct trace *trace = trace_open_stream(file, "fuzz.csv", &config->models[0], options, &error);
    do {
        if (!trace || !use(trace, &error))
            fuzz_check_error(&error, "fuzz.csv");
    } while (trace && trace_next_vehicle(trace));
    trace_close(trace);
    fclose(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    if (!task) {
        config = config_parse(config_text, strlen(config_text), "fuzz.yaml", &error);
        REQUIRE(config && (task = task_compile(&config->tasks[0], NULL, &error)));
    }
    struct trace_options plain = {.warn = warning_check};
    struct trace_options mapped = {
        .mapping_count = 2, .mappings = {"z=alt", "t=stamp"}, .time_unit_ns = 1000, .warn = warning_check};
    trace_try(data, size, &plain, trace_walk);
    trace_try(data, size, &mapped, trace_walk);
    trace_try(data, size, &plain, trace_replay);
    trace_try(data, size, &(struct trace_options){.by = "id", .warn = warning_check}, trace_walk);
    struct trace_options nested = {
        .mapping_count = 1, .mappings = {"vz=esc_status.esc[1].load[1]"}, .warn = warning_check};
    trace_try(data, size, &nested, trace_walk);

    /* The model has no x or y, so a map in its plane gives the axes for latitude and longitude. */
    struct formula site = {.kind = FORMULA_CIRCLE, .over = {0, 1}, .region = "site"};
    struct task_spec placed = {.zones = &(struct zone_spec){.name = "site"}, .clause_count = 1, .clauses = {&site}};
    plain.origin = (struct geo_origin){.given = true, .has_alt = true, .point = {10, 20, 5}};
    plain.task = &placed;
    trace_try(data, size, &plain, trace_walk);
    plain.by = "name";
    trace_try(data, size, &plain, trace_walk);
    struct trace_options numbered = {
        .mapping_count = 3, .mappings = {"t=1", "z=-0.3048*2", "vz=3"}, .warn = warning_check};
    trace_try(data, size, &numbered, trace_walk);
    return 0;
}
