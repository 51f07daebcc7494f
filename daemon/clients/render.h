/* The JSON objects of the client protocol. Each is appended as a line; `out->failed` tells if that went wrong. */
#pragma once

#include <jansson.h>

#include "daemon/drops.h"
#include "daemon/fleet/census.h"
#include "daemon/fleet/inquest.h"
#include "lib/base/buffer.h"

/* Takes the object over, which may be NULL. */
void render_line(struct buffer *out, json_t *object);

/* A run of the history. `ended_ns` counts only if it is over. */
void render_run(struct buffer *out, const struct run_summary *summary, enum run_phase phase, int64_t started_ns,
                int64_t ended_ns);
void render_summary(struct buffer *out, const struct run_summary *summary);
void render_report(struct buffer *out, const struct vehicle_report *report, bool overloaded);
void render_headcount(struct buffer *out, const struct headcount *count, bool overloaded);
void render_event(struct buffer *out, const struct event *event);
/* For an event whose task is not at hand. `reason` is empty if it has none; `labels` is from render_labels(). */
void render_stored_event(struct buffer *out, const struct event *event, const char *reason, const char *labels);
/* The answer to WHY: the summary, `reason`, `clauses` and `plan`. */
void render_findings(struct buffer *out, const struct findings *findings);
void render_drops(struct buffer *out, const struct drops *drops);
