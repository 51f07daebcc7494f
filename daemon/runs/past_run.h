/* A run as the history has it. */
#pragma once

#include "daemon/runs/run_summary.h"

struct stored_run {
    int64_t id;
    struct run_summary summary; /* its task is a stub that holds only the name */
    enum run_phase phase;
    int64_t started_ns, changed_ns; /* the times of its first event and of its last change, since the Unix epoch */
    struct incident_summary incident;
    const char *assignments; /* the parameters that a command gave; empty if none did */
};
