/* The JSON objects of the client protocol. Each returns a new reference, or NULL if memory runs out. */
#pragma once

#include <jansson.h>

#include "daemon/drops.h"
#include "daemon/fleet/report.h"
#include "lib/base/buffer.h"

/* Appends the object as a line, and takes it over. The second keeps every digit of its numbers. */
void render_line(struct buffer *out, json_t *object);
void render_exact_line(struct buffer *out, json_t *object);

/* A run of the history. `ended_ns` counts only if it is over. */
json_t *render_run(const struct run_summary *summary, enum run_phase phase, int64_t started_ns, int64_t ended_ns);
json_t *render_summary(const struct run_summary *summary);
json_t *render_report(const struct vehicle_report *report);
json_t *render_event(const struct event *event);
json_t *render_drops(const struct drops *drops);
