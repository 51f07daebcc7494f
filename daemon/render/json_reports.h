/*
 * The JSON objects of the client protocol, which the fleet page uses too; the manual lists their fields. Each function
 * appends one object as a line, and sets `out->failed` if memory runs out.
 */
#pragma once

#include "daemon/base/drop_counters.h"
#include "daemon/explain/explain_queue.h"
#include "daemon/fleet/fleet_counts.h"
#include "daemon/runs/past_run.h"
#include "lib/base/buffer.h"

/* One row of the answer to HISTORY. */
void render_run(struct buffer *out, const struct stored_run *run);
void render_summary(struct buffer *out, const struct run_summary *summary);
/* These two also tell of the daemon as a whole: whether it is overloaded, and how far its start has come. */
void render_report(struct buffer *out, const struct vehicle_report *report, const struct fleet *fleet);
void render_fleet_counts(struct buffer *out, const struct fleet_counts *counts, const struct fleet *fleet);
void render_event(struct buffer *out, const struct event *event);
/*
 * Renders an event that was read back from the store, whose task is not at hand. `reason` is empty if the event has
 * none, and `labels` is from clause_labels_add().
 */
void render_stored_event(struct buffer *out, const struct event *event, const char *reason, const char *labels);
/* The answer to WHY: the summary, `reason`, `clauses` and `plan`. */
void render_explain_result(struct buffer *out, const struct explain_result *result);
/* One row of the answer to EXPORT. A value that is NaN was not reported. */
void render_trace_row(struct buffer *out, int64_t tick, const struct model_spec *model, const double *values);
/* The answer to RELOAD. */
void render_reloaded(struct buffer *out, const struct compiled_config *compiled, struct run_changes changes);
void render_drops(struct buffer *out, const struct drops *drops);
