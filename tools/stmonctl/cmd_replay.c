/* stmonctl replay: runs the daemon's monitor over recorded traces, and reports the verdict of each. */
#include "cli/task_compiler.h"
#include "lib/trace/replay.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/buffer.h"
#include "lib/config/config.h"
#include "lib/text/duration.h"
#include "lib/text/json_writer.h"
#include "lib/text/suggest.h"
#include "tools/stmonctl/commands.h"
#include "tools/stmonctl/json_spool.h"
#include "tools/stmonctl/options.h"
#include "tools/stmonctl/output.h"

enum {
    OFF_MODEL_SHOWN = 5 /* off-model samples that the output for people lists one by one */
};

/* What the replays of all traces share. */
struct replay_job {
    const struct task *task;
    bool periodic, json;
    int trace_number, trace_count; /* the number counts from 1 */
    struct progress_line line;
};

/* The result for one trace. Its memory is bounded however long the trace is. */
struct trace_report {
    struct replay_job *job;
    const char *path, *vehicle; /* `vehicle` is NULL without --by */
    const struct task_spec *spec;
    struct replay_result result;
    size_t off_model_count; /* this and the next field are unused with --json */
    struct decision first_off_model[OFF_MODEL_SHOWN];
    struct json_spool polls, off_model, events; /* for JSON only */
};

/* JSON has no infinity, so the largest number stands for it. */
static double as_finite(double number)
{
    return isinf(number) ? copysign(DBL_MAX, number) : number;
}

/* The replay's callback when the output is for people. */
static void decision_note(void *context, int64_t tick, const struct decision *decision)
{
    struct trace_report *report = context;
    if (decision->off_model && report->off_model_count < OFF_MODEL_SHOWN) {
        report->first_off_model[report->off_model_count] = *decision;
        report->first_off_model[report->off_model_count].tick = tick;
    }
    report->off_model_count += decision->off_model;
}

/* The replay's callback with --json, which lists every poll and every off-model sample. */
static void decision_spool(void *context, int64_t tick, const struct decision *decision)
{
    struct trace_report *report = context;
    json_write_integer(json_spool_next_item(&report->polls), NULL, tick);
    if (!decision->off_model)
        return;
    json_write_integer(json_spool_next_item(&report->off_model), NULL, tick);
    struct buffer *event = json_spool_next_item(&report->events);
    json_open(event, NULL, '{');
    json_write_integer(event, "tick", tick);
    json_write_text(event, "variable", report->spec->model->states[decision->off_model_variable].name);
    json_write_real(event, "by", as_finite(decision->off_model_by), JSON_DIGITS_LONG);
    json_close(event, '}');
}

/* A trace's length is unknown until it ends, so the bar shows the share of the horizon, which a standing task lacks. */
static void progress_show(void *context, int64_t tick)
{
    struct replay_job *job = ((struct trace_report *)context)->job;
    if (!progress_line_is_due(&job->line))
        return;
    char which[40] = "", text[80];
    if (job->trace_count > 1)
        snprintf(which, sizeof which, " %d of %d", job->trace_number, job->trace_count);
    snprintf(text, sizeof text, "replaying%s: tick %" PRId64, which, tick);
    int horizon = task_horizon(job->task);
    progress_line_draw(&job->line, text, horizon > 0 ? fmin(1, (double)tick / horizon) : -1);
}

/* The saving is counted against one poll at every tick. */
static size_t result_polls_saved(const struct replay_result *result)
{
    size_t ticks = (size_t)result->tick + 1;
    return ticks > result->poll_count ? ticks - result->poll_count : 0;
}

static void result_write(struct buffer *out, const struct trace_report *report)
{
    const struct task_spec *spec = report->spec;
    const struct replay_result *result = &report->result;
    int64_t breach = result->breach.tick;
    json_write_text(out, "trace", report->path);
    if (report->vehicle)
        json_write_text(out, "vehicle", report->vehicle);
    json_write_text(out, "task", spec->name);
    json_write_text(out, "verdict", verdict_name(result->verdict));
    json_write_integer(out, "tick", result->tick);
    json_write_text(out, "reason", *result->explanation.text ? result->explanation.text : NULL);
    json_open(out, "clauses", '[');
    for (uint64_t rest = spec_distinct_clauses(spec, result->explanation.clauses); rest; rest &= rest - 1)
        json_write_text(out, NULL, formula_label(spec->clauses[__builtin_ctzll(rest)]));
    json_close(out, ']');
    json_write_integer(out, "polls_saved", (int64_t)result_polls_saved(result));
    json_write_integer(out, "uncertain_ticks", (int64_t)result->uncertain_count);
    json_write_optional(out, "breach_tick", breach >= 0, breach);
    json_write_optional(out, "lead_ticks", breach >= 0, breach - result->tick);
    json_write_real(out, "robustness", as_finite(result->robustness), JSON_DIGITS_LONG);
}

static bool report_print_json(struct trace_report *report, struct error *error)
{
    if (!json_spool_check(&report->polls, error) || !json_spool_check(&report->off_model, error) ||
        !json_spool_check(&report->events, error))
        return false;
    struct buffer out = {0};
    json_begin_line(&out);
    result_write(&out, report);
    if (!json_spool_write(&report->polls, &out, "polls", error) ||
        !json_spool_write(&report->off_model, &out, "off_model", error) ||
        !json_spool_write(&report->events, &out, "off_model_events", error)) {
        buffer_free(&out);
        return false;
    }
    json_end_line(&out);
    return output_json(&out, error);
}

static void off_model_print(const struct trace_report *report)
{
    size_t count = report->off_model_count, shown = count < OFF_MODEL_SHOWN ? count : OFF_MODEL_SHOWN;
    for (size_t i = 0; i < shown; i++) {
        const struct decision *decision = &report->first_off_model[i];
        output_line(stdout, "  off-model at tick %" PRId64 ": %s was %.4g %s what the model allows", decision->tick,
                    report->spec->model->states[decision->off_model_variable].name, fabs(decision->off_model_by),
                    decision->off_model_by < 0 ? "below" : "above");
    }
    size_t more = count - shown;
    if (more > 0)
        output_line(stdout, "  off-model at %zu more tick%s; --json lists all", more, plural(more));
}

/* Prints the lead of the alarm: how long it came before the readings themselves show a clause to be broken. */
static void lead_print(const struct trace_report *report)
{
    const struct replay_result *result = &report->result;
    if (result->breach.tick < 0) {
        output_line(stdout, "  no clause visibly breaks before %s",
                    result->is_cut_short ? "a row that cannot be read" : "the trace ends");
        return;
    }
    int64_t lead = result->breach.tick - result->tick;
    size_t ticks = (size_t)imaxabs(lead);
    char when[128] = "with";
    if (lead != 0)
        snprintf(when, sizeof when, "%zu tick%s (%s) %s", ticks, plural(ticks),
                 duration_format((double)ticks * (double)report->spec->model->step_ns).text,
                 lead > 0 ? "before" : "after");
    output_line(stdout, "  the alarm came %s the first visible breach, of `%s` at tick %" PRId64, when,
                formula_label(report->spec->clauses[result->breach.clause]), result->breach.tick);
}

static void report_print(const struct trace_report *report)
{
    const struct replay_result *result = &report->result;
    size_t ticks = (size_t)result->tick + 1, polls = result->poll_count;
    output_line(stdout, "%s%s%s: %s at tick %" PRId64 " (%s)%s; %zu poll%s in %zu tick%s, %.0f%% saved (%zu poll%s)",
                report->path, report->vehicle ? ", vehicle " : "", report->vehicle ? report->vehicle : "",
                verdict_name(result->verdict), result->tick,
                duration_format((double)result->tick * (double)report->spec->model->step_ns).text,
                verdict_is_final(result->verdict) ? "" : ", where the trace ends", polls, plural(polls), ticks,
                plural(ticks), fmax(0, 100 - 100 * (double)polls / (double)ticks), result_polls_saved(result),
                plural(result_polls_saved(result)));
    if (*result->explanation.text)
        output_line(stdout, "  reason: %s", result->explanation.text);
    if (result->verdict == VERDICT_VIOLATED)
        lead_print(report);
    if (!isnan(result->robustness))
        output_line(stdout, "  robustness: %.6g", result->robustness);
    else if (result->is_cut_short)
        output_line(stdout, "  robustness: unknown, because a later row cannot be read");
    for (int i = 0; i < report->spec->clause_count && result->verdict != VERDICT_SATISFIED; i++)
        if (result->open_clauses >> i & 1)
            output_clause(stdout, "  open: ", report->spec->clauses[i]);
    off_model_print(report);
}

static int verdict_status(enum verdict verdict)
{
    if (verdict == VERDICT_VIOLATED)
        return STATUS_VIOLATED;
    return verdict == VERDICT_UNCERTAIN || verdict == VERDICT_INCONCLUSIVE ? STATUS_UNDECIDED : STATUS_OK;
}

/* Whether the trace is a pipe or a terminal. Standard input does not count once its writer has closed it. */
static bool path_is_live(const char *path)
{
    struct stat file;
    if (strcmp(path, "-") != 0)
        return stat(path, &file) == 0 && !S_ISREG(file.st_mode);
    struct pollfd input = {.fd = STDIN_FILENO};
    return fstat(STDIN_FILENO, &file) == 0 && !S_ISREG(file.st_mode) && poll(&input, 1, 0) == 0;
}

static int vehicle_replay(struct replay_job *job, const char *path, struct trace *trace)
{
    struct error error;
    struct trace_report report = {
        .job = job, .path = path, .vehicle = trace_vehicle(trace), .spec = task_get_spec(job->task)};
    bool is_typed = strcmp(path, "-") == 0 && isatty(STDIN_FILENO);
    struct replay_options options = {.periodic = job->periodic,
                                     .explains = true,
                                     .is_live = !trace_vehicle(trace) && path_is_live(path),
                                     .on_decision = job->json ? decision_spool : decision_note,
                                     .on_progress = is_typed ? NULL : progress_show,
                                     .context = &report};
    bool ok = replay_run(job->task, trace, &options, &report.result, &error);
    progress_line_clear(&job->line);
    ok = ok && (!job->json || report_print_json(&report, &error));
    if (ok && !job->json)
        report_print(&report);
    if (!ok && report.vehicle) {
        struct error cause = error;
        error_set(&error, "%s; vehicle '%s' has no result", cause.message, report.vehicle);
    }
    int status = ok ? verdict_status(report.result.verdict) : output_error(&error);
    json_spool_free(&report.polls);
    json_spool_free(&report.off_model);
    json_spool_free(&report.events);
    return status;
}

/* Chooses the exit status for several traces. The statuses are not numbered in order of severity. */
static int status_worse(int a, int b)
{
    static const int severity[] = {
        [STATUS_OK] = 0, [STATUS_UNDECIDED] = 1, [STATUS_VIOLATED] = 2, [STATUS_BAD_INPUT] = 3};
    return severity[a] > severity[b] ? a : b;
}

static int trace_replay(struct replay_job *job, const char *path, const struct recording_options *reading)
{
    struct error error;
    struct trace *trace = recording_open(path, task_get_spec(job->task)->model, reading, &error);
    if (!trace)
        return output_error(&error);
    int status = STATUS_OK;
    do
        status = status_worse(status, vehicle_replay(job, path, trace));
    while (trace_next_vehicle(trace));
    trace_close(trace);
    return status;
}

static const struct task_spec *task_find(const struct config *config, const char *path, const char *name,
                                         struct error *error)
{
    if (!name && config->task_count == 1)
        return config->tasks;
    const struct task_spec *spec = name ? config_find_task(config, name) : NULL;
    if (spec)
        return spec;

    struct suggestion suggestion = suggestion_start(name ? name : "", name ? strlen(name) : 0);
    struct buffer known = {0};
    for (size_t i = 0; i < config->task_count; i++) {
        suggestion_offer(&suggestion, config->tasks[i].name);
        buffer_format(&known, "%s%s", i ? ", " : "; the tasks are ", config->tasks[i].name);
    }
    struct place place = {.file = path};
    if (config->task_count == 0)
        error_at(error, place, "the config has no task");
    else if (name)
        error_at(error, place, "unknown task '%s'%s", name, suggestion.text[0] ? suggestion.text : buffer_text(&known));
    else
        error_at(error, place, "choose a task with --task%s", buffer_text(&known));
    buffer_free(&known);
    return NULL;
}

const struct task_spec *task_choose(const struct config *config, const char *path, const struct run_options *options,
                                    struct arena *arena, struct error *error)
{
    const struct task_spec *task = task_find(config, path, options->task, error);
    return task ? config_instantiate(config, task, options->with, arena, error) : NULL;
}

int replay_command(int argc, char **argv, bool json)
{
    struct run_options run;
    bool periodic = false, no_cache = false;
    const struct option_spec options[] = {
        {"--task", NULL, &run.task}, {"--periodic", &periodic, NULL}, {"--no-cache", &no_cache, NULL}, {0}};
    struct recording_options reading;
    if (!options_take_trace(&argc, argv, &reading) || !options_take_run(&argc, argv, &run, &reading.trace) ||
        !options_take_all(&argc, argv, options))
        return STATUS_BAD_INPUT;
    if (argc < 2)
        return output_usage_error("replay takes a config file and at least one trace");

    struct task_compiler compiler;
    task_compiler_init(&compiler);
    if (!no_cache)
        task_compiler_use_cache(&compiler);
    struct error error;
    struct config *config = config_load(argv[0], &error);
    config_print_warnings(config, stderr);
    struct arena arena = {0};
    const struct task_spec *spec = config ? task_choose(config, argv[0], &run, &arena, &error) : NULL;
    struct task_spec replayed = spec ? *spec : (struct task_spec){0};
    struct task *task = spec ? task_compiler_run(&compiler, &replayed, &error) : NULL;
    int status = task ? STATUS_OK : output_error(&error);
    if (task) {
        /*
         * Working out a long sleep is most of a decision, and a periodic replay takes none. The limit is lowered only
         * now, because it is part of the key under which the cache holds the tables.
         */
        if (periodic)
            replayed.max_sleep = 1;
        reading.origin = spec->origin;
        reading.trace.task = spec;
        struct replay_job job = {task, periodic, json, .trace_count = argc - 1, .line = progress_line_start()};
        for (job.trace_number = 1; job.trace_number <= job.trace_count; job.trace_number++)
            status = status_worse(status, trace_replay(&job, argv[job.trace_number], &reading));
        task_free(task);
    }
    arena_free(&arena);
    config_free(config);
    return status;
}
