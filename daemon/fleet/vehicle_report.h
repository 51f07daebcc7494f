/* What the fleet tells the outside about its vehicles. */
#pragma once

#include "daemon/runs/run_summary.h"

struct vehicle_report {
    struct run_summary summary;
    enum run_phase phase;
    int horizon;
    uint64_t open_clauses;
    struct reason *reason; /* may be NULL; valid until the fleet next changes */
    int64_t off_model_count;
    struct off_model off_model; /* the latest, if there was any */
    int64_t sample_age_ms;      /* -1 if there has been no sample */
    int64_t next_poll_ms;       /* -1 if none is planned */
    double polls_saved;         /* share of the ticks so far that were not polled */
};
