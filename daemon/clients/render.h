/* The JSON objects of the client protocol. Each returns a new reference, or NULL if memory runs out. */
#pragma once

#include <jansson.h>

#include "daemon/drops.h"
#include "daemon/fleet/report.h"

json_t *render_summary(const struct run_summary *summary);
json_t *render_report(const struct vehicle_report *report);
json_t *render_event(const struct event *event);
json_t *render_drops(const struct drops *drops);
