/* A run as events, reports and reasons describe it. */
#pragma once

#include "daemon/base/link_fault.h"
#include "daemon/runs/run_status.h"
#include "lib/config/config.h"

enum {
    RUN_TOKEN_SIZE = 17 /* 64 bits in hexadecimal, and a NUL */
};

struct run_summary {
    const struct task_spec *task;
    int64_t tick;  /* the tick that the verdict applies to */
    int64_t polls; /* ticks polled, answered or not */
    enum verdict verdict;
    enum link_state link;
    char run[RUN_TOKEN_SIZE];         /* the run's token; empty while idle */
    char vehicle[MAX_NAME_BYTES + 1]; /* a copy, as an event can outlive the vehicle and its config */
    bool has_several_tasks;           /* the vehicle has, or may have, runs of other tasks */
    bool has_lapsed;                  /* as in struct run_status */
    bool is_compiling;                /* the run waits for its task to be compiled */
    bool awaits_arming;               /* the watch has had no run, and begins one when the vehicle is armed */
    struct link_fault fault;
    uint16_t unreported; /* bit i: state variable i has been in no reading; 0 before the first reading */
};

/* The time from the alarm of a standing task until the vehicle has recovered. Times are since the Unix epoch. */
struct incident_summary {
    int64_t start_ns;    /* 0 if there is no incident */
    int64_t end_ns;      /* 0 while it lasts */
    double worst_excess; /* the most that task_excess() has given for a sample */
};

static inline void run_summary_set_vehicle(struct run_summary *summary, const char *name)
{
    *(char *)mempcpy(summary->vehicle, name, strnlen(name, MAX_NAME_BYTES)) = '\0';
}

static inline bool verdict_needs_reason(enum verdict verdict)
{
    return verdict == VERDICT_VIOLATED || verdict == VERDICT_UNCERTAIN;
}

static inline const char *off_model_name(const struct off_model *off_model, const struct task_spec *task)
{
    return task->model->states[off_model->variable].name;
}
