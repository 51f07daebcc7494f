/* The fleet's own state, shared by the files of this folder alone. */
#pragma once

#include <inttypes.h>
#include <stdio.h>
#include <sys/queue.h>

#include "daemon/fleet/change_set.h"
#include "daemon/fleet/fleet.h"
#include "daemon/runs/run.h"
#include "lib/base/name_map.h"
#include "lib/base/random.h"

/* A long run saves a checkpoint after this many decisions, so a restart has about this many to make again. */
enum {
    CHECKPOINT_DECISIONS = 256,
};

/*
 * What the fleet keeps about a watch's latest run, beside the run itself.
 *
 * A run is unannounced from its end until its last event is published. Meanwhile the vehicle gets no DONE, reports show
 * the run as running, and no new run may begin. So unless the store is slow or failing, nobody acts on a final verdict
 * that a crash could still undo.
 */
struct run_record {
    /* These three are counted references, and NULL while the watch is idle. */
    struct compiled_task *task;
    struct compiled_config *compiled; /* a config from which the store can make the task again */
    struct compiled_task *stand_in;   /* while `task` is compiled, one of the same model by which the run can poll */
    struct stored_progress *stored;   /* while `task` is compiled, what a restored run will be resumed from */
    int64_t id, last_seq;             /* the numbers of its first and last event */
    struct reason *reason;            /* a counted reference; NULL unless the verdict is violated or uncertain */
    struct buffer *samples;           /* packed samples for the plot, if there is no store; may be NULL */
    int64_t done_ns;                  /* when DONE was last sent */
    int64_t fixed_origin_ns;          /* the time of tick 0, or NEVER if that is the first poll to be answered */
    int64_t start_due_ns;             /* if it is still starting then, that time becomes its tick 1; or NEVER */
    int64_t first_tick;               /* 0, unless it has inherited the progress of the run before */
    int64_t loss_due_ns;     /* from when on its lost link is published although it is still starting; or NEVER */
    uint16_t checkpoint_age; /* decisions since the last checkpoint; kept below twice CHECKPOINT_DECISIONS */
    uint8_t open_verdict;    /* the last verdict that was not final, to report while unannounced */
    bool unannounced;
    bool is_own_task;           /* the config gives the vehicle its task, or once did; it is not just a command's */
    bool yields_to_own_task;    /* it was stopped, but the watch goes on with the task that the config gives it */
    bool was_dropped;           /* a reload took away its task, or its vehicle during an incident */
    bool is_outdated;           /* as in struct vehicle_report */
    bool is_compiling;          /* the run waits for `task` */
    bool must_restart;          /* it was restored, but cannot be resumed */
    uint8_t done_repeats;       /* how many more times DONE may be sent unasked */
    bool done_delivered;        /* the last DONE went over a connection */
    bool has_lapsed;            /* the last verdict was a lapse, so the next decision needs a reason of its own */
    char token[RUN_TOKEN_SIZE]; /* the run's name for vehicles and clients */
};

/*
 * A vehicle with one task in the config has one watch, which runs any task that a command gives it. A vehicle with a
 * list of tasks has a watch for each, and one more for each other task that a command starts.
 */
struct watch {
    struct wakeup wakeup; /* first, so that a pointer to it can be cast to the watch */
    struct vehicle *vehicle;
    struct watch *next;
    struct compiled_task *own; /* its task in the vehicle's config, which keeps that alive; NULL if it has none */
    struct incident *incident; /* NULL unless one is going on */
    STAILQ_ENTRY(watch) queue; /* in the fleet's `unannounced` */
    int64_t started_seq;       /* the first event of the last run that a command has started on it */
    bool is_commanded;         /* the last fleet_start() or fleet_stop() of its vehicle acted on it */
    struct run_record record;
    struct run run;
};

/*
 * After the alarm of a standing task that repeats, the lost run stays the watch's latest, and trial runs go on polling.
 * They publish and store nothing. A trial that fails is followed by another a tick later.
 */
struct incident {
    struct run trial; /* first, so that a pointer to it can be cast to the incident */
    struct watch *watch;
    struct compiled_task *task; /* a counted reference: the watch's task as the config has it now */
    struct incident_summary summary;
    int64_t feasible_since_ns; /* the time of the first tick of the trial's present series of feasible ones, or NEVER */
    uint64_t unproven_clauses; /* those that have owed something at every tick of the trial */
    int64_t heard_ns;          /* when the last sample was taken, or NEVER */
    bool has_recovered;
    char token[RUN_TOKEN_SIZE];
};

enum arming {
    ARMING_UNKNOWN,
    ARMING_DISARMED,
    ARMING_ARMED,
};

/* A vehicle is retired if it has left the config. It keeps its last `spec`, and is freed once its runs are over. */
struct vehicle {
    const char *name; /* that of `spec`, kept here to save a cache miss */
    const struct vehicle_spec *spec;
    struct compiled_config *compiled; /* a counted reference that keeps `spec` alive; the fleet's own unless retired */
    void *route;
    struct watch *watches;
    const struct run *poller; /* the run that last sent a poll, for comparison only */
    int64_t polled_ns;        /* when it did */
    int64_t asleep_until_ns;  /* the end of the last sleep that it was told of */
    uint32_t index;           /* in the fleet's `vehicles` */
    struct link_fault fault;
    uint8_t arming;
    bool is_retired;
};

struct fleet {
    struct run_host runs; /* first, so that fleet_of() can cast */
    struct fleet_host host;
    struct compiled_config *compiled;
    struct schedule schedule;
    struct event_ring events;
    struct explain_queue explain_queue;
    struct change_set *changes;             /* NULL if nothing is saved */
    STAILQ_HEAD(, watch) unannounced;       /* in the order of their runs' last events */
    STAILQ_HEAD(, decision_job) jobs;       /* waiting for a worker */
    int64_t sweep_ns;                       /* when to remove retired vehicles and watches; NEVER if none is ready */
    TAILQ_HEAD(, compiled_task) uncompiled; /* each with a user's reference */
    size_t tasks_to_start;
    int64_t compiled_ns, compiled_search_ns; /* when next to look for runs whose task is compiled, and the last look */
    struct compiled_task *last_job, *last_job_base; /* counted; so that vehicles that get the same job share its task */
    struct vehicle **vehicles;                      /* those of the config in its order, and then the retired ones */
    size_t vehicle_count, watch_count;
    struct name_map by_name;
    struct random tokens; /* random_bits() is a bijection of a counter, so no run token of one daemon repeats */
};

static inline struct fleet *fleet_of(struct run_host *host)
{
    return (struct fleet *)host;
}

static inline struct watch *watch_of(struct run *run)
{
    return run->is_trial ? ((struct incident *)run)->watch
                         : (struct watch *)((char *)run - offsetof(struct watch, run));
}

/* The run that polls for the watch, if any does. */
static inline struct run *watch_live_run(const struct watch *watch)
{
    return watch->incident ? &watch->incident->trial : (struct run *)&watch->run;
}

static inline bool watch_is_polling(const struct watch *watch)
{
    return watch_live_run(watch)->task && run_phase_is_active(watch_live_run(watch)->status.phase);
}

static inline bool watch_is_active(const struct watch *watch)
{
    return run_phase_is_active(watch->run.status.phase);
}

/* The task of the latest run, or for an idle watch the one that it would start. */
static inline struct compiled_task *watch_task(const struct watch *watch)
{
    return watch->record.task ? watch->record.task : watch->own;
}

static inline int64_t fleet_now(const struct fleet *fleet)
{
    return fleet->host.now_ns(fleet->host.context);
}

static inline void fleet_draw_token(struct fleet *fleet, char token[RUN_TOKEN_SIZE])
{
    snprintf(token, RUN_TOKEN_SIZE, "%016" PRIx64, random_bits(&fleet->tokens));
}

/* Converts a time on the monotonic clock to one since the Unix epoch. */
static inline int64_t fleet_wall_time(const struct fleet *fleet, int64_t time_ns)
{
    return fleet->host.wall_ns(fleet->host.context) - (fleet_now(fleet) - time_ns);
}

static inline bool vehicle_starts_itself(const struct vehicle *vehicle)
{
    return !vehicle->is_retired && !vehicle->spec->manual_start &&
           (!vehicle->spec->starts_armed || vehicle->arming == ARMING_ARMED);
}

/* Whether the config has taken the watch's task away from the vehicle. */
static inline bool watch_is_dropped(const struct watch *watch)
{
    return !watch->own && (watch->record.is_own_task || !watch->record.task);
}

/* Whether another run follows the latest by itself, once that has a final verdict. A bounded job is not repeated. */
static inline bool watch_repeats(const struct watch *watch)
{
    const struct vehicle *vehicle = watch->vehicle;
    return vehicle->spec->repeat && !vehicle->is_retired &&
           !(vehicle->spec->starts_armed && vehicle->arming == ARMING_DISARMED) &&
           (watch->own || (!watch_is_dropped(watch) && compiled_task_is_standing(watch->record.task)));
}

/* After a restart, only a standing task goes on before the vehicle has told whether it is armed. */
static inline bool watch_is_to_repeat(const struct watch *watch)
{
    bool awaits_arming = watch->vehicle->spec->starts_armed && watch->vehicle->arming == ARMING_UNKNOWN;
    return (watch->run.status.phase == RUN_FINISHED || watch->record.yields_to_own_task) && watch_repeats(watch) &&
           (!awaits_arming || compiled_task_is_standing(watch->record.task));
}

/* No later sample can settle a doubt about the past, so a run that has only such a doubt gives way to a fresh one. */
static inline bool watch_is_to_hand_over(const struct watch *watch)
{
    return watch->run.doubts_past && watch_is_active(watch) && watch_repeats(watch);
}

/* A watch whose run is over is still scheduled for as long as DONE is to be repeated. */
static inline bool watch_is_at_rest(const struct watch *watch)
{
    return !watch_is_active(watch) && !watch->record.unannounced && !watch->wakeup.place && !watch->incident;
}

struct run_summary watch_summarise(const struct watch *watch, const struct run_status *status);
