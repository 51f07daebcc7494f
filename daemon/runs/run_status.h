/* The part of a run's state that the fleet reads, reports and stores. */
#pragma once

#include <stdint.h>

#include "lib/monitor/verdict.h"

enum link_state {
    LINK_LOST, /* never heard, disconnected, or several polls in a row went unanswered */
    LINK_LATE, /* a poll had to be repeated, or its reply missed the tick */
    LINK_OK,
};

enum run_phase {
    RUN_IDLE,     /* no run has been started */
    RUN_STARTING, /* the time of tick 0 is not fixed yet */
    RUN_RUNNING,
    RUN_FINISHED, /* the monitor has reached a final verdict */
    RUN_STOPPED,  /* ended by run_stop() */
};

/* An off-model sample: one that lies outside what the model predicts from the earlier samples. */
struct off_model {
    int64_t tick;
    int variable; /* the state variable that was furthest out */
    double by;    /* how far out it was: signed, in the variable's units */
};

struct run_status {
    int64_t origin_ns;     /* the time of tick 0; while starting, when the run began */
    int64_t tick;          /* the tick of the last decision */
    int64_t polls;         /* ticks polled, answered or not */
    uint64_t open_clauses; /* bit i: clause i may not be met yet */
    int64_t off_model_count;
    struct off_model off_model; /* the latest */
    uint32_t reported;          /* bit i: state variable i has been in some reading */
    enum run_phase phase : 8;
    enum verdict verdict : 8;
    enum link_state link : 8;
    bool has_lapsed; /* the verdict is `uncertain` only because a sleep has ended with no decision */
};

static inline const char *link_state_name(enum link_state link)
{
    static const char *const names[] = {[LINK_LOST] = "lost", [LINK_LATE] = "late", [LINK_OK] = "ok"};
    return names[link];
}

static inline const char *run_phase_name(enum run_phase phase)
{
    static const char *const names[] = {[RUN_IDLE] = "idle",
                                        [RUN_STARTING] = "starting",
                                        [RUN_RUNNING] = "running",
                                        [RUN_FINISHED] = "finished",
                                        [RUN_STOPPED] = "stopped"};
    return names[phase];
}

static inline bool run_phase_is_active(enum run_phase phase)
{
    return phase == RUN_STARTING || phase == RUN_RUNNING;
}

static inline bool run_phase_is_over(enum run_phase phase)
{
    return phase == RUN_FINISHED || phase == RUN_STOPPED;
}
