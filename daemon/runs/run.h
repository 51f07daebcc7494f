/*
 * The state machine of one run: when to poll, which readings make up a tick, and how long a verdict stands. It knows
 * no wire format, storage or clock. docs/runs.md has its diagram.
 */
#pragma once

#include "daemon/runs/decision_job.h"
#include "daemon/runs/overload.h"
#include "daemon/runs/run_counters.h"
#include "daemon/runs/start_check.h"

enum {
    NO_TICK = -1
};

/* Starts zeroed, as an idle run. Others may read `task`, `status` and `monitor`; the rest belongs to run.c. */
struct run {
    const struct task *task;
    struct run_status status;
    struct monitor *monitor; /* NULL while a search has it, and after run_release() */

    int64_t sampled_tick;           /* the last whose readings are closed, whether or not any came */
    int64_t wake_tick;              /* at which the sleep ends that the last decision allowed */
    struct tick_readings *readings; /* for a later tick; NULL if there are none */
    struct decision_job *job;
    struct start_check *start_check; /* NULL except while tick 0 has replies in doubt */

    struct {
        int64_t tick;          /* the latest that was polled */
        uint64_t history;      /* bit i: `tick - i` was polled */
        int64_t answered_tick; /* the latest whose reply has gone into a sample */
        int64_t first_ns;      /* when tick 0 was first polled; NEVER before that */
        int64_t sent_ns;       /* of the last sending */
        int64_t retry_ns;      /* when to send it again */
        int64_t deadline_ns;   /* when to decide without a reply */
        int32_t round_trip_ms; /* of the last reply that came in time */
        uint16_t answered;     /* the variables that `answered_tick` brought */
        uint8_t sends;
        uint8_t misses, sheds; /* polls in a row that got no reply in time, and that were given up to overload */
        bool is_open;
    } poll;

    int64_t heard_ns;             /* when the last reading was taken, at the latest; NEVER before the first */
    int64_t off_model_ns;         /* the same for the last off-model sample */
    int64_t start_wait_ns;        /* when an unasked reading was first too old to start from */
    uint16_t recent_variables[2]; /* of the last sample, and of the one before */
    bool is_feasible;             /* by the last decision, whether or not that has lapsed */
    bool is_urgent;
};

enum run_change {
    RUN_CHANGED_VERDICT,
    RUN_CHANGED_LINK, /* a running vehicle has been lost or regained */
    RUN_CHANGED_OFF_MODEL,
};

/* What all the runs of a fleet share. None of its functions may call back into the run. */
struct run_host {
    struct workspace *workspace;
    struct run_counters counters;
    struct overload overload;
    /* False if there is no way to the vehicle at present. */
    bool (*send_poll)(struct run_host *host, struct run *run, int64_t tick);
    void (*send_sleep)(struct run_host *host, struct run *run, int64_t sleep_ms);
    void (*on_change)(struct run_host *host, struct run *run, enum run_change change);
    /* The monitor is about to be given the sample; and has decided it, with the run still going on. */
    void (*on_sample)(struct run_host *host, struct run *run, const struct tick_sample *sample);
    void (*on_decision)(struct run_host *host, struct run *run);
    /* Arranges for decision_job_run() on another thread, and then run_finish_decision_job() on this one. */
    void (*offload)(struct run_host *host, struct decision_job *job);
    int64_t (*now_ns)(struct run_host *host);
};

/* Makes an idle run into one that is starting, and keeps its link. False if memory runs out. */
bool run_begin(struct run *run, const struct task *task, int64_t now_ns);
/* Plans the first poll of a starting run, unless that has been sent. Returns whether it did. */
bool run_plan_start(struct run *run, int64_t at_ns);

/*
 * Makes a run that has just begun into a stored one. If that is to go on running, `samples` is not NULL: it holds all
 * that its monitor was given, and is taken over; its `monitor` and `decision` may be those of a checkpoint. Deciding
 * them waits for run_wake(), so that a large fleet is soon served.
 */
void run_restore(struct run *run, const struct run_status *status, struct decision_job *samples, int64_t now_ns);

/* Ends an active run as inconclusive. A finished one keeps its verdict. */
void run_stop(struct run *run);
/* Frees all but the task and the status. */
void run_release(struct run *run);
/* Hands over the monitor of a run that is over. */
struct monitor *run_take_monitor(struct run *run);

/* When run_wake() is next needed, or NEVER. It can change with any call that takes a host. */
int64_t run_due(const struct run *run);
/* Whether danger or doubt has cut its sleep short, so that it goes ahead of others that are due. */
bool run_is_urgent(const struct run *run);
void run_wake(struct run *run, struct run_host *host);

/* The earliest time at which that poll can have left; NEVER if it is known not to have been sent. */
int64_t run_poll_time(const struct run *run, int64_t tick);
/* For an active run. False if the reading was of no use. */
bool run_take_reading(struct run *run, struct run_host *host, const struct dated_reading *reading);
/* There is a way to the vehicle. An open poll is sent again, unless it has only just left and the way is not new. */
void run_note_contact(struct run *run, struct run_host *host, bool is_new_way);
void run_note_disconnection(struct run *run, struct run_host *host);
/* Takes the decision of a search that has been run, and frees it. */
void run_finish_decision_job(struct decision_job *job, struct run_host *host);

/* The status at this instant: `feasible` lapses here on time, even if run_wake() is late. */
struct run_status run_status_at(const struct run *run, int64_t now_ns);

struct run_timing {
    int64_t sample_age_ms; /* -1 if there has been no sample */
    int64_t next_poll_ms;  /* -1 if none is planned */
    int64_t ticks;         /* up to the last poll or sample */
};

struct run_timing run_timing_at(const struct run *run, int64_t now_ns);
