#include "daemon/clients/render.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

#include "daemon/fleet/schedule.h"

static const char *const event_names[] = {[EVENT_STARTED] = "started",
                                          [EVENT_VERDICT] = "verdict",
                                          [EVENT_OFF_MODEL] = "off_model",
                                          [EVENT_LINK] = "link",
                                          [EVENT_STOPPED] = "stopped"};

enum {
    REAL_DIGITS = 6
};

static int line_append(const char *bytes, size_t count, void *out)
{
    buffer_add(out, bytes, count);
    return 0;
}

static void line_dump(struct buffer *out, json_t *object, size_t flags)
{
    if (json_dump_callback(object, line_append, out, JSON_COMPACT | flags) < 0)
        out->failed = true;
    buffer_add(out, "\n", 1);
    json_decref(object);
}

void render_line(struct buffer *out, json_t *object)
{
    line_dump(out, object, JSON_REAL_PRECISION(REAL_DIGITS));
}

void render_exact_line(struct buffer *out, json_t *object)
{
    line_dump(out, object, 0);
}

/* Takes over both. */
static json_t *object_join(json_t *first, json_t *second)
{
    if (json_object_update_new(first, second) == 0)
        return first;
    json_decref(first);
    return NULL;
}

json_t *render_summary(const struct run_summary *summary)
{
    return json_pack("{ss ss ss? ss sI sI ss}", "vehicle", summary->vehicle, "task", summary->task->name, "run",
                     summary->run[0] ? summary->run : NULL, "verdict", verdict_name(summary->verdict), "tick",
                     (json_int_t)summary->tick, "polls", (json_int_t)summary->polls, "link",
                     link_state_name(summary->link));
}

static json_t *render_duration(int64_t ms)
{
    return ms < 0 ? json_null() : json_integer(ms);
}

/* Numbered from 1, in the order of the formula. */
static json_t *render_clauses(uint64_t clauses)
{
    json_t *numbers = json_array();
    for (int i = 0; i < MAX_CLAUSES; i++) {
        if ((clauses >> i & 1) && json_array_append_new(numbers, json_integer(i + 1)) < 0) {
            json_decref(numbers);
            return NULL;
        }
    }
    return numbers;
}

static json_t *render_off_model(const struct off_model *off_model, const struct task_spec *task)
{
    return json_pack("{sI ss so}", "tick", (json_int_t)off_model->tick, "variable", off_model_name(off_model, task),
                     "by", isfinite(off_model->by) ? json_real(off_model->by) : json_null());
}

json_t *render_report(const struct vehicle_report *report)
{
    json_t *details =
        json_pack("{ss si si so so so sf}", "state", run_phase_name(report->phase), "horizon", report->horizon,
                  "clauses", report->summary.task->clause_count, "open_clauses", render_clauses(report->open_clauses),
                  "sample_age_ms", render_duration(report->sample_age_ms), "next_poll_ms",
                  render_duration(report->next_poll_ms), "polls_saved", report->polls_saved);
    json_t *last = report->off_model_count ? render_off_model(&report->off_model, report->summary.task) : json_null();
    json_t *misfits =
        json_pack("{sI so}", "off_model_count", (json_int_t)report->off_model_count, "last_off_model", last);
    return object_join(object_join(render_summary(&report->summary), details), misfits);
}

static json_t *render_time(int64_t time_ns)
{
    time_t seconds = time_ns / SECOND;
    struct tm utc;
    char text[32];
    if (!gmtime_r(&seconds, &utc) || strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", &utc) == 0)
        return json_null();
    return json_sprintf("%s.%03dZ", text, (int)(time_ns % SECOND / MILLISECOND));
}

json_t *render_run(const struct run_summary *summary, enum run_phase phase, int64_t started_ns, int64_t ended_ns)
{
    json_t *object = render_summary(summary);
    json_object_del(object, "link");
    return object_join(object,
                       json_pack("{ss so so}", "state", run_phase_name(phase), "started", render_time(started_ns),
                                 "ended", run_phase_is_over(phase) ? render_time(ended_ns) : json_null()));
}

json_t *render_event(const struct event *event)
{
    json_t *head = json_pack("{sI so ss}", "seq", (json_int_t)event->seq, "time", render_time(event->time_ns), "event",
                             event_names[event->kind]);
    json_t *object = object_join(head, render_summary(&event->summary));
    return event->kind == EVENT_OFF_MODEL
               ? object_join(object, render_off_model(&event->off_model, event->summary.task))
               : object;
}

json_t *render_drops(const struct drops *drops)
{
    json_t *object = json_object();
    for (int drop = 0; drop < DROP_CAUSES; drop++)
        object = object_join(object, json_pack("{sI}", drop_name((enum drop)drop), (json_int_t)drops->counts[drop]));
    return object;
}
