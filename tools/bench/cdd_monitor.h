/*
 * A baseline: the engine's algorithm, tables and automaton, with cddlib for the geometry. It is only for exact samples
 * of a vehicle that obeys an affine model with exact tables, taken at the ticks that it asks for.
 */
#pragma once

#include "lib/monitor/monitor.h"

struct cdd_monitor;

struct cdd_monitor *cdd_monitor_new(const struct task *task);
void cdd_monitor_free(struct cdd_monitor *monitor);

/* Tick 0 starts a new run. Fills in the verdict and the two ticks. */
struct decision cdd_monitor_step(struct cdd_monitor *monitor, int64_t tick, const struct observation *sample);
