/* The documented limits on a model and a task. Input past one of them is refused. */
#pragma once

enum {
    MAX_STATES = 12, /* signals included */
    MAX_INPUTS = 12,
    MAX_SIGNAL_VALUES = 256,
    MAX_PARAMETERS = 16,
    MAX_CLAUSES = 64,          /* one bit each in a mask */
    MAX_HORIZON = 1000000,     /* ticks */
    MAX_TABLE_HORIZON = 20000, /* ticks, for a task that needs tables */
    MAX_SLEEP = 1000,          /* ticks */
};
