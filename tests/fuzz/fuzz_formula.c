/* The input is a formula over a fixed model. Some that parse are also compiled, under tight limits, and monitored. */
#include <string.h>

#include "lib/base/buffer.h"
#include "lib/explain/formula_in_words.h"
#include "lib/monitor/monitor.h"
#include "tests/fuzz/fuzz.h"

enum {
    COMPILE_ONE_IN = 8,
    MAX_BYTES = 3 << 20,
    MAX_REPORTS = 20,
    MAX_POLLS = 3,
};

static const char config_head[] = "models:\n"
                                  "  m: {step: 500ms, constants: {k: 2}, state: {x: [0, 10], y: [-2, 2]},\n"
                                  "      signals: {mode: [0, 3], on: bool},\n"
                                  "      input: {u: [-1, 1]}, next: {x: x + y/k, y: y + u}}\n"
                                  "tasks:\n"
                                  "  t:\n"
                                  "    model: m\n"
                                  "    regions: {low: x <= 3, pit: {over: [x, y], polygon: [[4, 0], [6, 0], [5, 1]]}}\n"
                                  "    formula: >\n"
                                  "      ";

static bool compilation_may_continue(void *reports, double share)
{
    REQUIRE(share >= 0 && share <= 1);
    return ++*(int *)reports <= MAX_REPORTS;
}

static void task_monitor(const struct task *task)
{
    struct workspace *workspace = workspace_new();
    struct monitor *monitor = monitor_new(task);
    REQUIRE(workspace && monitor);
    struct observation still = {.reported = 3, .low = {2, 0}, .high = {2, 0}};
    struct decision decision = {0};
    for (int poll = 0; poll < MAX_POLLS && !verdict_is_final(decision.verdict); poll++) {
        if (!monitor_try_step(monitor, workspace, decision.next_tick, &still, &decision))
            break;
        int64_t sleep = decision.next_tick - decision.tick;
        REQUIRE(verdict_is_final(decision.verdict) ? decision.next_tick == -1
                                                   : sleep >= 1 && sleep <= task_get_spec(task)->max_sleep);
        REQUIRE(task_summarise(task).satisfiable || decision.verdict == VERDICT_VIOLATED);
    }
    monitor_free(monitor);
    workspace_free(workspace);
}

static void spec_compile(const struct task_spec *spec)
{
    int reports = 0;
    struct compile_options limits = {.progress = compilation_may_continue, .context = &reports, .max_bytes = MAX_BYTES};
    struct error error = {0};
    struct task *task = task_compile(spec, &limits, &error);
    if (task)
        task_monitor(task);
    else if (reports <= MAX_REPORTS)
        fuzz_check_error(&error, "fuzz.yaml");
    task_free(task);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer text = {0};
    unsigned sum = 0;
    buffer_add_text(&text, config_head);
    for (size_t i = 0; i < size; i++) {
        buffer_add(&text, data + i, 1);
        if (data[i] == '\n' || data[i] == '\r')
            buffer_add_text(&text, "      "); /* stays within the block, so it cannot add keys */
        sum += data[i];
    }
    struct error error = {0};
    struct config *config = config_parse(text.data, text.length, "fuzz.yaml", &error);
    buffer_truncate(&text, 0);
    if (!config)
        fuzz_check_error(&error, "fuzz.yaml");
    for (int c = 0; config && c < config->tasks[0].clause_count; c++)
        formula_describe(&text, config->tasks[0].clauses[c], &config->models[0]);
    if (config && sum % COMPILE_ONE_IN == 0)
        spec_compile(&config->tasks[0]);
    config_free(config);
    buffer_free(&text);
    return 0;
}
