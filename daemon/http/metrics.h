/* Prometheus' text format. Every label value is a constant of ours, so the series are the same for any fleet. */
#pragma once

#include "daemon/http/routes.h"

void metrics_write(const struct route_context *site, struct buffer *out);
