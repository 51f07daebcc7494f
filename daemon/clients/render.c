#include "daemon/clients/render.h"

#include <stdio.h>
#include <time.h>

#include "daemon/clients/fields.h"
#include "daemon/clients/render_reason.h"
#include "daemon/fleet/reason.h"

static const char *const event_names[] = {
    [EVENT_STARTED] = "started", [EVENT_VERDICT] = "verdict", [EVENT_OFF_MODEL] = "off_model",
    [EVENT_LINK] = "link",       [EVENT_STOPPED] = "stopped", [EVENT_EXPLAINED] = "explained"};

static int line_append(const char *bytes, size_t count, void *out)
{
    buffer_add(out, bytes, count);
    return 0;
}

void render_line(struct buffer *out, json_t *object)
{
    if (json_dump_callback(object, line_append, out, JSON_COMPACT) < 0)
        out->failed = true;
    buffer_add(out, "\n", 1);
    json_decref(object);
}

static void outcome_add(struct buffer *out, const struct run_summary *summary)
{
    fields_add_text(out, "vehicle", summary->vehicle);
    fields_add_text(out, "task", summary->task->name);
    fields_add_text(out, "run", summary->run[0] ? summary->run : NULL);
    fields_add_text(out, "verdict", verdict_name(summary->verdict));
    fields_add_number(out, "tick", summary->tick);
    fields_add_number(out, "polls", summary->polls);
}

static void summary_add(struct buffer *out, const struct run_summary *summary)
{
    outcome_add(out, summary);
    fields_add_text(out, "link", link_state_name(summary->link));
}

void render_summary(struct buffer *out, const struct run_summary *summary)
{
    fields_begin_line(out);
    summary_add(out, summary);
    fields_end_line(out);
}

static void duration_add(struct buffer *out, const char *key, int64_t ms)
{
    if (ms < 0)
        fields_add_text(out, key, NULL);
    else
        fields_add_number(out, key, ms);
}

/* Numbered from 1, in the order of the formula. */
static void clauses_add(struct buffer *out, const char *key, uint64_t clauses)
{
    fields_nest(out, key, '[');
    for (int i = 0; i < MAX_CLAUSES; i++)
        if (clauses >> i & 1)
            fields_add_number(out, NULL, i + 1);
    fields_unnest(out, ']');
}

static void excess_add(struct buffer *out, const struct off_model *off_model, const struct task_spec *task)
{
    fields_add_text(out, "variable", off_model_name(off_model, task));
    fields_add_real(out, "by", off_model->by);
}

static void misfits_add(struct buffer *out, const struct vehicle_report *report)
{
    fields_add_number(out, "off_model_count", report->off_model_count);
    if (report->off_model_count == 0) {
        fields_add_text(out, "last_off_model", NULL);
        return;
    }
    fields_nest(out, "last_off_model", '{');
    fields_add_number(out, "tick", report->off_model.tick);
    excess_add(out, &report->off_model, report->summary.task);
    fields_unnest(out, '}');
}

static void overload_add(struct buffer *out, bool overloaded)
{
    fields_add_literal(out, "overloaded", overloaded ? "true" : "false");
}

static void names_add(struct buffer *out, const struct task_spec *task)
{
    bool any = false;
    for (int i = 0; i < task->clause_count; i++)
        any |= formula_clause_name(task->clauses[i]) != NULL;
    if (!any)
        return;
    fields_nest(out, "clause_names", '[');
    for (int i = 0; i < task->clause_count; i++)
        fields_add_text(out, NULL, formula_clause_name(task->clauses[i]));
    fields_unnest(out, ']');
}

void render_report(struct buffer *out, const struct vehicle_report *report, bool overloaded)
{
    fields_begin_line(out);
    summary_add(out, &report->summary);
    fields_add_text(out, "state", run_phase_name(report->phase));
    if (report->horizon < 0)
        fields_add_literal(out, "horizon", "null");
    else
        fields_add_number(out, "horizon", report->horizon);
    fields_add_number(out, "clauses", report->summary.task->clause_count);
    clauses_add(out, "open_clauses", report->open_clauses);
    duration_add(out, "sample_age_ms", report->sample_age_ms);
    duration_add(out, "next_poll_ms", report->next_poll_ms);
    fields_add_real(out, "polls_saved", report->polls_saved);
    misfits_add(out, report);
    names_add(out, report->summary.task);
    struct explanation explanation;
    if (grounds_explain(&(struct grounds){report->open_clauses, report->reason}, &report->summary, &explanation))
        render_explanation(out, &explanation, "reason_clauses", report->summary.task);
    overload_add(out, overloaded);
    fields_end_line(out);
}

void render_headcount(struct buffer *out, const struct headcount *count, bool overloaded)
{
    fields_begin_line(out);
    fields_add_number(out, "vehicles", count->vehicles);
    fields_nest(out, "verdicts", '{');
    for (int verdict = 0; verdict < VERDICT_COUNT; verdict++)
        fields_add_number(out, verdict_name((enum verdict)verdict), count->verdicts[verdict]);
    fields_unnest(out, '}');
    fields_nest(out, "links", '{');
    for (int link = LINK_OK; link >= 0; link--)
        fields_add_number(out, link_state_name((enum link_state)link), count->links[link]);
    fields_unnest(out, '}');
    fields_nest(out, "worst", '[');
    for (int i = 0; i < WORST_VEHICLES && count->worst[i].gravity; i++)
        fields_add_text(out, NULL, count->worst[i].vehicle);
    fields_unnest(out, ']');
    overload_add(out, overloaded);
    fields_end_line(out);
}

static void time_add(struct buffer *out, const char *key, int64_t time_ns)
{
    time_t seconds = time_ns / SECOND;
    struct tm utc;
    char text[48];
    size_t length = gmtime_r(&seconds, &utc) ? strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", &utc) : 0;
    snprintf(text + length, sizeof text - length, ".%03dZ", (int)(time_ns % SECOND / MILLISECOND));
    fields_add_text(out, key, length ? text : NULL);
}

void render_run(struct buffer *out, const struct run_summary *summary, enum run_phase phase, int64_t started_ns,
                int64_t ended_ns)
{
    fields_begin_line(out);
    outcome_add(out, summary);
    fields_add_text(out, "state", run_phase_name(phase));
    time_add(out, "started", started_ns);
    if (run_phase_is_over(phase))
        time_add(out, "ended", ended_ns);
    else
        fields_add_text(out, "ended", NULL);
    fields_end_line(out);
}

static void event_begin(struct buffer *out, const struct event *event)
{
    fields_begin_line(out);
    fields_add_number(out, "seq", event->seq);
    time_add(out, "time", event->time_ns);
    fields_add_text(out, "event", event_names[event->kind]);
    summary_add(out, &event->summary);
    if (event->kind == EVENT_OFF_MODEL)
        excess_add(out, &event->off_model, event->summary.task);
}

void render_event(struct buffer *out, const struct event *event)
{
    event_begin(out, event);
    struct explanation explanation;
    if (event_explain(event, &explanation))
        render_explanation(out, &explanation, "clauses", event->summary.task);
    fields_end_line(out);
}

void render_stored_event(struct buffer *out, const struct event *event, const char *reason, const char *labels)
{
    event_begin(out, event);
    if (*reason)
        render_reason(out, reason, "clauses", labels);
    fields_end_line(out);
}

void render_findings(struct buffer *out, const struct findings *findings)
{
    fields_begin_line(out);
    summary_add(out, &findings->summary);
    render_explanation(out, &findings->explanation, "clauses", findings->summary.task);
    render_plan(out, findings->plan, findings->summary.task->model);
    fields_end_line(out);
}

void render_drops(struct buffer *out, const struct drops *drops)
{
    fields_begin_line(out);
    for (int drop = 0; drop < DROP_CAUSES; drop++)
        fields_add_number(out, drop_name((enum drop)drop), drops->counts[drop]);
    fields_end_line(out);
}
