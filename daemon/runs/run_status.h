/* What a run tells the outside about itself. */
#pragma once

#include <stdint.h>

#include "lib/monitor/verdict.h"

enum link_state {
    LINK_LOST, /* never heard, disconnected, or several polls in a row went unanswered */
    LINK_LATE, /* a poll had to be repeated, or its reply missed the tick */
    LINK_OK,
};

enum run_phase {
    RUN_IDLE,     /* none has been started */
    RUN_STARTING, /* tick 0 has not been answered */
    RUN_RUNNING,
    RUN_FINISHED,
    RUN_STOPPED,
};

/* A sample that the model does not allow. */
struct off_model {
    int64_t tick;
    int variable;
    double by; /* signed, in the variable's units */
};

struct run_status {
    int64_t origin_ns; /* the time of tick 0; while starting, when the run began */
    int64_t tick;      /* of the last decision */
    int64_t polls;     /* ticks polled, answered or not */
    uint64_t open_clauses;
    int64_t off_model_count;
    struct off_model off_model; /* the latest */
    uint32_t reported;          /* the variables of which any reading has come */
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
