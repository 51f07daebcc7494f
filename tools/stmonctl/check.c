/* stmonctl check: compiles each task and says what it means. */
#include <time.h>

#include "lib/config/config.h"
#include "lib/monitor/task.h"
#include "lib/text/duration.h"
#include "lib/text/words.h"
#include "tools/stmonctl/commands.h"
#include "tools/stmonctl/options.h"
#include "tools/stmonctl/output.h"

/* Feeds both the human and the JSON output. */
struct task_report {
    const struct task_spec *spec;
    struct task_summary summary;
    double compile_ms;
    uint64_t conflict; /* bit i: clause i is in a set that no start can satisfy */
    struct buffer words[MAX_CLAUSES];
};

static double clock_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static bool clauses_conflict(const struct task_spec *whole, uint64_t clauses)
{
    struct task_spec part = *whole;
    part.clause_count = 0;
    for (int i = 0; i < whole->clause_count; i++)
        if (clauses >> i & 1)
            part.clauses[part.clause_count++] = whole->clauses[i];

    struct error refusal; /* a refusal proves no conflict */
    struct task *task = part.clause_count ? task_compile(&part, NULL, &refusal) : NULL;
    if (!task)
        return false;
    bool conflict = !task_summarise(task).satisfiable;
    task_free(task);
    return conflict;
}

/* Drops each clause that the conflict does not need, so that every one left is part of the cause. */
static uint64_t conflict_find(const struct task_spec *spec)
{
    uint64_t conflict = UINT64_MAX;
    for (int i = 0; i < spec->clause_count; i++) {
        uint64_t without = conflict & ~(UINT64_C(1) << i);
        if (clauses_conflict(spec, without))
            conflict = without;
    }
    return conflict;
}

static bool report_fill(struct task_report *report, struct error *error)
{
    const struct task_spec *spec = report->spec;
    double start = clock_ms();
    struct task *task = task_compile(spec, NULL, error);
    if (!task)
        return false;
    report->compile_ms = clock_ms() - start;
    report->summary = task_summarise(task);
    task_free(task);

    report->conflict = report->summary.satisfiable ? 0 : conflict_find(spec);
    for (int i = 0; i < spec->clause_count; i++) {
        words_add_formula(&report->words[i], spec->clauses[i], spec->model);
        if (report->words[i].failed)
            return error_set(error, "out of memory");
    }
    return true;
}

static void report_print(const struct task_report *report)
{
    const struct task_spec *spec = report->spec;
    const struct task_summary *summary = &report->summary;
    double step_ns = (double)spec->model->step_ns;
    output_line(stdout, "task %s: model %s, ticks 0 to %d (%s at %s a tick), sleeps of at most %d tick%s", spec->name,
                spec->model->name, summary->horizon, duration_format(summary->horizon * step_ns).text,
                duration_format(step_ns).text, spec->max_sleep, plural(spec->max_sleep));
    for (int i = 0; i < spec->clause_count; i++) {
        output_line(stdout, "  %2d. %s", i + 1, spec->clauses[i]->text);
        output_line(stdout, "      %s", buffer_text(&report->words[i]));
    }
    output_line(stdout, "  tables: %zu feasible set%s, %zu polytope%s, %zu facet%s, %.1f KiB; compiled in %.1f ms",
                summary->sets, plural(summary->sets), summary->parts, plural(summary->parts), summary->facets,
                plural(summary->facets), (double)summary->bytes / 1024, report->compile_ms);
}

static json_t *report_json(const struct task_report *report)
{
    const struct task_spec *spec = report->spec;
    const struct task_summary *summary = &report->summary;
    json_t *clauses = json_array();
    for (int i = 0; i < spec->clause_count; i++) {
        json_t *clause = json_pack("{ss ss sb}", "text", spec->clauses[i]->text, "words",
                                   buffer_text(&report->words[i]), "conflicts", (int)(report->conflict >> i & 1));
        if (json_array_append_new(clauses, clause) != 0) {
            json_decref(clauses);
            return NULL;
        }
    }
    return json_pack("{ss ss si sb so sI sI sI sI sf}", "task", spec->name, "model", spec->model->name, "horizon",
                     summary->horizon, "satisfiable", summary->satisfiable, "clauses", clauses, "sets",
                     (json_int_t)summary->sets, "polytopes", (json_int_t)summary->parts, "facets",
                     (json_int_t)summary->facets, "bytes", (json_int_t)summary->bytes, "compile_ms",
                     report->compile_ms);
}

static void conflict_warn(const struct task_report *report)
{
    const struct task_spec *spec = report->spec;
    int count = 0;
    for (int i = 0; i < spec->clause_count; i++)
        count += (int)(report->conflict >> i & 1);
    output_line(stderr, "%s:%d:%d: warning: no start can satisfy task '%s'; %s:", spec->place.file, spec->place.line,
                spec->place.column, spec->name, count == 1 ? "this clause is impossible" : "these clauses conflict");
    for (int i = 0; i < spec->clause_count; i++)
        if (report->conflict >> i & 1)
            output_line(stderr, "  %2d. %s", i + 1, spec->clauses[i]->text);
}

static bool task_check(const struct task_spec *spec, bool json)
{
    struct error error;
    struct task_report report = {.spec = spec};
    bool ok = report_fill(&report, &error) && (!json || output_json(report_json(&report), &error));
    if (!ok)
        output_error(&error);
    if (ok && !json)
        report_print(&report);
    if (ok && report.conflict)
        conflict_warn(&report);
    for (int i = 0; i < spec->clause_count; i++)
        buffer_free(&report.words[i]);
    return ok;
}

int check_command(int argc, char **argv, bool json)
{
    if (!options_take_all(&argc, argv, &(struct option_spec){0}))
        return STATUS_BAD_INPUT;
    if (argc != 1)
        return output_usage_error("check takes one config file");
    struct error error;
    struct config *config = config_load(argv[0], &error);
    if (!config)
        return output_error(&error);

    bool ok = true;
    for (size_t i = 0; i < config->task_count; i++)
        ok &= task_check(&config->tasks[i], json);
    if (ok && !json)
        output_line(stdout, "%s is valid: %zu model%s, %zu task%s, %zu vehicle%s", argv[0], config->model_count,
                    plural(config->model_count), config->task_count, plural(config->task_count), config->vehicle_count,
                    plural(config->vehicle_count));
    config_free(config);
    return ok ? STATUS_OK : STATUS_BAD_INPUT;
}
