/*
 * Writes the metrics in Prometheus' text format. Every label value is a constant, and never a vehicle's or a task's
 * name. So the series are the same for any fleet, and nothing needs escaping.
 */
#pragma once

#include "daemon/http/routes.h"

void metrics_write(const struct route_context *context, struct buffer *out);
