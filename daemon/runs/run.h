/*
 * The state machine of one run, which is one vehicle's attempt at one task. It decides when to poll, which readings
 * make up each tick's sample, and how long a verdict stands. It knows no wire format, storage or clock, and is used
 * only on the event loop's thread. docs/developer/runs.md has its diagram.
 *
 * Each decision of the monitor allows a sleep: a number of ticks for which the vehicle need not be polled. If the sleep
 * ends and no new decision follows in time, `feasible` lapses to `uncertain`.
 */
#pragma once

#include "daemon/runs/decision_job.h"
#include "daemon/runs/first_reply_check.h"
#include "daemon/runs/overload.h"
#include "daemon/runs/run_counters.h"

enum {
    NO_TICK = -1
};

/* Starts zeroed, as an idle run. Others may read the fields up to `is_trial`; the rest belongs to run.c. */
struct run {
    const struct task *task;
    struct run_status status;
    struct monitor *monitor; /* NULL while a decision job has it, and after run_release() */
    int64_t feasible_tick;   /* the last tick that was decided as feasible, or else 0 */
    uint64_t owing_clauses;  /* this and the next are as in the last struct decision */
    bool doubts_past;
    bool is_trial; /* it only tests whether a vehicle has recovered: it never sleeps, and no verdict is counted */

    bool is_catching_up; /* it is deciding the samples that came while its task was compiled */
    int horizon;
    int64_t shared_origin_ns; /* the origin of another run, on whose ticks those of this one are to fall; or NEVER */
    int64_t sampled_tick;     /* the last tick that was closed, with or without readings */
    int64_t wake_tick;        /* the tick at which the present sleep ends */
    struct tick_readings *readings;              /* gathered for a tick after `sampled_tick`; NULL if there are none */
    struct decision_job *job;                    /* NULL unless a job has the monitor */
    struct first_reply_check *first_reply_check; /* NULL except while the age of replies to tick 0 is being checked */

    struct {
        int64_t tick;          /* the latest tick that was polled */
        uint64_t history;      /* bit i: `tick - i` was polled */
        int64_t answered_tick; /* the latest poll whose reply has gone into a sample */
        int64_t first_ns;      /* when tick 0 was first polled; NEVER before that */
        int64_t sent_ns;       /* when the poll was last sent */
        int64_t retry_ns;      /* when to send it again */
        int64_t deadline_ns;   /* when to decide without a reply; once the poll is closed, when the wait ended */
        int32_t round_trip_ms; /* measured on the last timely reply to a poll that was sent only once */
        uint16_t answered;     /* the variables in the replies to `answered_tick` */
        uint8_t sends;         /* how often this poll has been sent */
        uint8_t misses, sheds; /* polls in a row that got no reply in time, and that overload has shed */
        bool is_open;          /* `tick` has been polled and is not closed yet */
    } poll;

    int64_t heard_ns;             /* the latest time at which the last reading can have been taken; NEVER if none */
    int64_t off_model_ns;         /* the latest time at which the last off-model sample can have been taken */
    int64_t start_wait_ns;        /* when an unasked reading was first too old to start from */
    uint16_t recent_variables[2]; /* the variables in the last sample, and in the one before */
    bool is_feasible;             /* the last decision was `feasible`, whether or not that has lapsed */
    bool is_urgent;
};

enum run_change {
    RUN_CHANGED_VERDICT,
    RUN_CHANGED_LINK, /* a running vehicle has been lost or regained */
    RUN_CHANGED_OFF_MODEL,
};

enum poll_delivery {
    POLL_UNSENT, /* the vehicle cannot be reached at present */
    POLL_SENT,
    POLL_SHARED, /* another run has just polled the vehicle, and the reply will serve this one too */
};

/*
 * The state that all runs of a fleet share, and their only way to act on the outside. None of these functions may call
 * back into the run.
 */
struct run_host {
    struct workspace *workspace;
    struct run_counters counters;
    struct overload overload;
    const struct tick_sample *deciding; /* the sample whose decision is being applied; NULL at other times */
    enum poll_delivery (*send_poll)(struct run_host *host, struct run *run, int64_t tick);
    void (*send_sleep)(struct run_host *host, struct run *run, int64_t sleep_ms);
    void (*on_change)(struct run_host *host, struct run *run, enum run_change change);
    /* Called just before the monitor is given the sample. */
    void (*on_sample)(struct run_host *host, struct run *run, const struct tick_sample *sample);
    /* Called after a sample has been decided, unless that has ended the run. */
    void (*on_decision)(struct run_host *host, struct run *run);
    /* Arranges for decision_job_run() on another thread, and then run_finish_decision_job() on this one. */
    void (*offload)(struct run_host *host, struct decision_job *job);
    int64_t (*now_ns)(struct run_host *host);
    /* Converts a time of now_ns() to one since the Unix epoch. */
    int64_t (*wall_time)(struct run_host *host, int64_t time_ns);
};

/* Resets the run to RUN_STARTING, and keeps only its link state. It has no task yet, and so must not be woken. */
void run_reset(struct run *run, const struct task_spec *spec, int64_t now_ns);
/* Resets the run, and gives it the task and a new monitor. False if memory runs out. */
bool run_begin(struct run *run, const struct task *task, int64_t now_ns);
/*
 * Makes a run that has just begun a run of another task with the same model, which is still being compiled. It polls at
 * every tick and keeps the samples, until run_adopt_task() gives it that task. Both return false if memory runs out.
 */
bool run_await_task(struct run *run, int horizon);
bool run_adopt_task(struct run *run, struct run_host *host, const struct task *task);
/* Puts tick 0 of a run that has just begun at this time, whether or not the vehicle then answers. */
void run_fix_origin(struct run *run, int64_t origin_ns);
/* Unless a starting run has a reading by now, puts its tick 0 at this past time, with no sample. */
void run_skip_start(struct run *run, struct run_host *host, int64_t origin_ns);
/* Asks a starting run to put its ticks on those of a run with this origin and the same step, so that they share polls.
 */
void run_share_ticks(struct run *run, int64_t origin_ns);
/* Plans the first poll of a starting run, unless that has been sent. Returns whether it did. */
bool run_plan_start(struct run *run, int64_t at_ns);

/*
 * Gives a run that has just begun its stored status, after a restart of the daemon. If the run is to go on running,
 * `samples` is not NULL, and is taken over. It holds the samples to replay, and its `monitor` and `decision` may be
 * those of a checkpoint. The replay is left to run_wake(), so that restoring a large fleet is quick.
 */
void run_restore(struct run *run, const struct run_status *status, struct decision_job *samples, int64_t now_ns);

/* Ends an active run as inconclusive. A finished one keeps its verdict. */
void run_stop(struct run *run);
/* Ends a running run with the verdict `inconclusive`, as if it had reached its horizon in doubt. */
void run_give_up(struct run *run);
/* Frees all but the task and the status. */
void run_release(struct run *run);
/* Hands over the monitor of a run that is over. */
struct monitor *run_take_monitor(struct run *run);

/* When run_wake() is next needed, or NEVER. It can change with any call that takes a host. */
int64_t run_due(const struct run *run);
/* Whether danger or uncertainty has shortened the run's sleep, so that it goes ahead of other runs that are due. */
bool run_is_urgent(const struct run *run);
/* Does one thing that is due: closes a tick, sends or repeats a poll, or begins a replay. Also publishes a lapse. */
void run_wake(struct run *run, struct run_host *host);

/* Returns the earliest time at which the poll of `tick` can have left; NEVER if it is known not to have been sent. */
int64_t run_poll_time(const struct run *run, int64_t tick);
/* Adds a reading to a tick, and decides that tick if it is complete. The run must be active. False if it is unused. */
bool run_take_reading(struct run *run, struct run_host *host, const struct dated_reading *reading);
/* Notes that the vehicle can be reached. An open poll is sent again, unless it has just left by the same route. */
void run_note_contact(struct run *run, struct run_host *host, bool is_new_route);
void run_note_disconnection(struct run *run, struct run_host *host);
/* Applies the result of a job that has been run, unless its run has been released, and frees the job. */
void run_finish_decision_job(struct decision_job *job, struct run_host *host);

/* Whether a poll has been sent and its tick is not closed yet. */
bool run_awaits_reply(const struct run *run);

/* Returns the status at this instant. `feasible` lapses here on time, even if run_wake() is late. */
struct run_status run_status_at(const struct run *run, int64_t now_ns);

struct run_timing {
    int64_t sample_age_ms; /* -1 if there has been no sample */
    int64_t next_poll_ms;  /* -1 if none is planned */
    int64_t ticks;         /* the number of ticks up to and including the last poll or sample */
};

struct run_timing run_timing_at(const struct run *run, int64_t now_ns);
