/* The state of one watch of a vehicle at one moment, as STATUS and the fleet page show it. */
#pragma once

#include "daemon/runs/run_summary.h"

struct vehicle_report {
    struct run_summary summary;
    enum run_phase phase;
    int horizon;           /* the task's last tick; -1 for a standing task */
    uint64_t open_clauses; /* bit i: clause i may not be met yet */
    struct reason *reason; /* may be NULL; valid until the fleet next changes */
    int64_t off_model_count;
    struct off_model off_model;       /* the latest, if there was any */
    int64_t sample_age_ms;            /* -1 if there has been no sample */
    int64_t next_poll_ms;             /* -1 if none is planned */
    double polls_saved;               /* share of the ticks so far that were not polled */
    struct incident_summary incident; /* that which is going on, if any */
    bool is_outdated;                 /* the run is under way with a task that the config no longer has in that form */
    const struct error *refusal; /* why its task could not be compiled, or NULL; valid until the fleet next changes */
};
