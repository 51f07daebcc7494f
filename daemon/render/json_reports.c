#include "daemon/render/json_reports.h"

#include <sys/param.h>

#include "daemon/base/wall_time.h"
#include "daemon/explain/reason.h"
#include "daemon/render/json_reasons.h"
#include "lib/text/json_writer.h"

static const char *const event_names[] = {
    [EVENT_STARTED] = "started",    [EVENT_VERDICT] = "verdict", [EVENT_OFF_MODEL] = "off_model",
    [EVENT_LINK] = "link",          [EVENT_STOPPED] = "stopped", [EVENT_EXPLAINED] = "explained",
    [EVENT_RECOVERED] = "recovered"};

/* Adds the fields of a summary other than `link`, which a stored run does not have. */
static void outcome_add(struct buffer *out, const struct run_summary *summary)
{
    json_write_text(out, "vehicle", summary->vehicle);
    json_write_text(out, "task", summary->task->name);
    json_write_text(out, "run", summary->run[0] ? summary->run : NULL);
    json_write_text(out, "verdict", verdict_name(summary->verdict));
    json_write_integer(out, "tick", summary->tick);
    json_write_integer(out, "polls", summary->polls);
}

static void summary_add(struct buffer *out, const struct run_summary *summary)
{
    outcome_add(out, summary);
    json_write_text(out, "link", link_state_name(summary->link));
    if (summary->has_several_tasks)
        json_write_bool(out, "several_tasks", true);
}

void render_summary(struct buffer *out, const struct run_summary *summary)
{
    json_begin_line(out);
    summary_add(out, summary);
    json_end_line(out);
}

/* Clients number clauses from 1, in the order of the formula. */
static void clauses_add(struct buffer *out, const char *key, uint64_t clauses)
{
    json_open(out, key, '[');
    for (int i = 0; i < MAX_CLAUSES; i++)
        if (clauses >> i & 1)
            json_write_integer(out, NULL, i + 1);
    json_close(out, ']');
}

static void excess_add(struct buffer *out, const struct off_model *off_model, const struct task_spec *task)
{
    json_write_text(out, "variable", off_model_name(off_model, task));
    json_write_real(out, "by", off_model->by, JSON_DIGITS_SHORT);
}

static void off_model_add(struct buffer *out, const struct vehicle_report *report)
{
    json_write_integer(out, "off_model_count", report->off_model_count);
    if (report->off_model_count == 0) {
        json_write_text(out, "last_off_model", NULL);
        return;
    }
    json_open(out, "last_off_model", '{');
    json_write_integer(out, "tick", report->off_model.tick);
    excess_add(out, &report->off_model, report->summary.task);
    json_close(out, '}');
}

/* The field is left out if no clause has a name. */
static void clause_names_add(struct buffer *out, const struct task_spec *task)
{
    bool any = false;
    for (int i = 0; i < task->clause_count; i++)
        any |= formula_clause_name(task->clauses[i]) != NULL;
    if (!any)
        return;
    json_open(out, "clause_names", '[');
    for (int i = 0; i < task->clause_count; i++)
        json_write_text(out, NULL, formula_clause_name(task->clauses[i]));
    json_close(out, ']');
}

static void time_add(struct buffer *out, const char *key, int64_t time_ns)
{
    struct wall_time_text time = wall_time_format(time_ns);
    json_write_text(out, key, time.text[0] ? time.text : NULL);
}

/* The fields of this function and the next two are left out where they do not apply. */
static void incident_add(struct buffer *out, const struct incident_summary *incident)
{
    if (!incident->start_ns)
        return;
    json_open(out, "incident", '{');
    time_add(out, "started", incident->start_ns);
    json_write_optional(out, "length_ms", incident->end_ns != 0,
                        MAX(incident->end_ns - incident->start_ns, 0) / MILLISECOND);
    json_write_real(out, "worst_excess", incident->worst_excess, JSON_DIGITS_SHORT);
    json_close(out, '}');
}

static void parameters_add(struct buffer *out, const struct task_spec *task)
{
    if (task->parameter_count == 0)
        return;
    json_open(out, "parameters", '{');
    for (int i = 0; i < task->parameter_count; i++)
        json_write_text(out, task->parameters[i].name, task->parameters[i].text);
    json_close(out, '}');
}

static void daemon_state_add(struct buffer *out, const struct fleet *fleet)
{
    if (fleet_tasks_to_start(fleet) > 0) {
        size_t count = fleet_config(fleet)->config->spec_count;
        json_open(out, "startup", '{');
        json_write_integer(out, "compiled", (int64_t)(count - fleet_tasks_to_start(fleet)));
        json_write_integer(out, "tasks", (int64_t)count);
        json_close(out, '}');
    }
    json_write_bool(out, "overloaded", fleet_is_overloaded(fleet));
}

void render_report(struct buffer *out, const struct vehicle_report *report, const struct fleet *fleet)
{
    json_begin_line(out);
    summary_add(out, &report->summary);
    json_write_text(out, "state", run_phase_name(report->phase));
    json_write_optional(out, "horizon", report->horizon >= 0, report->horizon);
    json_write_integer(out, "clauses", report->summary.task->clause_count);
    clauses_add(out, "open_clauses", report->open_clauses);
    json_write_optional(out, "sample_age_ms", report->sample_age_ms >= 0, report->sample_age_ms);
    json_write_optional(out, "next_poll_ms", report->next_poll_ms >= 0, report->next_poll_ms);
    json_write_real(out, "polls_saved", report->polls_saved, JSON_DIGITS_SHORT);
    off_model_add(out, report);
    clause_names_add(out, report->summary.task);
    struct explanation explanation;
    if (verdict_basis_explain(&(struct verdict_basis){report->open_clauses, report->reason}, &report->summary,
                              &explanation))
        render_explanation(out, &explanation, "reason_clauses", report->summary.task);
    parameters_add(out, report->summary.task);
    incident_add(out, &report->incident);
    if (report->is_outdated)
        json_write_bool(out, "outdated", true);
    if (report->summary.is_compiling)
        json_write_bool(out, "compiling", true);
    daemon_state_add(out, fleet);
    json_end_line(out);
}

void render_fleet_counts(struct buffer *out, const struct fleet_counts *counts, const struct fleet *fleet)
{
    json_begin_line(out);
    json_write_integer(out, "vehicles", counts->vehicles);
    json_open(out, "verdicts", '{');
    for (int verdict = 0; verdict < VERDICT_COUNT; verdict++)
        json_write_integer(out, verdict_name((enum verdict)verdict), counts->verdicts[verdict]);
    json_close(out, '}');
    json_open(out, "links", '{');
    for (int link = LINK_OK; link >= 0; link--)
        json_write_integer(out, link_state_name((enum link_state)link), counts->links[link]);
    json_close(out, '}');
    json_open(out, "worst", '[');
    for (int i = 0; i < WORST_VEHICLES && counts->worst[i].severity; i++)
        json_write_text(out, NULL, counts->worst[i].vehicle);
    json_close(out, ']');
    if (counts->outdated > 0)
        json_write_integer(out, "outdated", counts->outdated);
    daemon_state_add(out, fleet);
    json_end_line(out);
}

void render_run(struct buffer *out, const struct stored_run *run)
{
    json_begin_line(out);
    outcome_add(out, &run->summary);
    json_write_text(out, "state", run_phase_name(run->phase));
    time_add(out, "started", run->started_ns);
    if (run_phase_is_over(run->phase))
        time_add(out, "ended", run->changed_ns);
    else
        json_write_text(out, "ended", NULL);
    if (*run->assignments)
        json_write_text(out, "with", run->assignments);
    incident_add(out, &run->incident);
    json_end_line(out);
}

static void event_begin(struct buffer *out, const struct event *event)
{
    json_begin_line(out);
    json_write_integer(out, "seq", event->seq);
    time_add(out, "time", event->time_ns);
    json_write_text(out, "event", event_names[event->kind]);
    summary_add(out, &event->summary);
    if (event->kind == EVENT_OFF_MODEL)
        excess_add(out, &event->off_model, event->summary.task);
    if (event->kind == EVENT_RECOVERED)
        incident_add(out, &event->incident);
}

void render_event(struct buffer *out, const struct event *event)
{
    event_begin(out, event);
    struct explanation explanation;
    if (event_explain(event, &explanation))
        render_explanation(out, &explanation, "clauses", event->summary.task);
    json_end_line(out);
}

void render_stored_event(struct buffer *out, const struct event *event, const char *reason, const char *labels)
{
    event_begin(out, event);
    if (*reason)
        render_reason(out, reason, "clauses", labels);
    json_end_line(out);
}

void render_explain_result(struct buffer *out, const struct explain_result *result)
{
    json_begin_line(out);
    summary_add(out, &result->summary);
    render_explanation(out, &result->explanation, "clauses", result->summary.task);
    render_plan(out, result->plan, result->summary.task->model);
    json_end_line(out);
}

void render_trace_row(struct buffer *out, int64_t tick, const struct model_spec *model, const double *values)
{
    json_begin_line(out);
    json_write_integer(out, "tick", tick);
    json_open(out, "state", '{');
    for (int i = 0; i < model_count_reported(model); i++)
        json_write_real(out, model->states[i].name, values[i], JSON_DIGITS_ALL);
    json_close(out, '}');
    json_end_line(out);
}

void render_reloaded(struct buffer *out, const struct compiled_config *compiled, struct run_changes changes)
{
    const struct config *config = compiled->config;
    json_begin_line(out);
    json_write_integer(out, "vehicles", (int64_t)config->vehicle_count);
    json_write_integer(out, "tasks", (int64_t)config->task_count);
    json_write_integer(out, "compiled", (int64_t)compiled->new_task_count);
    json_write_integer(out, "moved", (int64_t)changes.moved);
    json_write_integer(out, "outdated", (int64_t)changes.outdated);
    json_write_integer(out, "stopped", (int64_t)changes.stopped);
    int warnings = 0;
    for (const struct config_warning *warning = config->warnings; warning; warning = warning->next)
        warnings++;
    json_write_integer(out, "warnings", warnings);
    json_end_line(out);
}

void render_drops(struct buffer *out, const struct drops *drops)
{
    json_begin_line(out);
    for (int drop = 0; drop < DROP_CAUSES; drop++)
        json_write_integer(out, drop_name((enum drop)drop), drops->counts[drop]);
    json_end_line(out);
}
