/*
 * A baseline for the benchmarks: the engine's algorithm, tables and automaton, with cddlib for the geometry. It handles
 * only an affine model with exact tables, and exact on-model samples at the ticks that it asks for.
 */
#pragma once

#include "lib/monitor/monitor.h"

struct cdd_monitor;

struct cdd_monitor *cdd_monitor_new(const struct task *task);
void cdd_monitor_free(struct cdd_monitor *monitor);

/* Tick 0 starts a new run. Of the decision, only `verdict`, `tick` and `next_tick` are set. */
struct decision cdd_monitor_step(struct cdd_monitor *monitor, int64_t tick, const struct observation *sample);
