/* The fleet's own state, shared by the files of this folder alone. */
#pragma once

#include <sys/queue.h>

#include "daemon/fleet/change_set.h"
#include "daemon/fleet/fleet.h"
#include "daemon/runs/run.h"
#include "lib/base/name_map.h"
#include "lib/base/random.h"

/* A standing run saves a checkpoint after this many decisions, so a restart has about this many to make again. */
enum {
    CHECKPOINT_DECISIONS = 256,
};

/*
 * What the fleet keeps about a vehicle's latest run, beside the run itself.
 *
 * A run is unannounced from its end until its last event is published. Meanwhile the vehicle gets no DONE, reports show
 * the run as running, and no new run may begin. So unless the store is slow or failing, nobody acts on a final verdict
 * that a crash could still undo.
 */
struct run_record {
    struct compiled_config *compiled; /* a counted reference that keeps the run's task alive; NULL while idle */
    const char *name;                 /* the vehicle's name, in that same config */
    int64_t id, last_seq;             /* the numbers of its first and last event */
    struct reason *reason;            /* a counted reference; NULL unless the verdict is violated or uncertain */
    struct buffer *samples;           /* packed samples for the plot, if there is no store; may be NULL */
    int64_t done_ns;                  /* when DONE was last sent */
    uint16_t checkpoint_age;          /* decisions since the last checkpoint; kept below twice CHECKPOINT_DECISIONS */
    uint8_t open_verdict;             /* the last verdict that was not final, to report while unannounced */
    bool unannounced;
    uint8_t done_repeats;       /* how many more times DONE may be sent unasked */
    bool done_delivered;        /* the last DONE went over a connection */
    bool has_lapsed;            /* the last verdict was a lapse, so the next decision needs a reason of its own */
    char token[RUN_TOKEN_SIZE]; /* the run's name for vehicles and clients */
};

/* A vehicle is retired if it has left the config. It keeps its last `spec`, and is freed once its run is over. */
struct vehicle {
    struct wakeup wakeup; /* first, so that a pointer to it can be cast to the vehicle */
    const struct vehicle_spec *spec;
    struct compiled_config *compiled; /* a counted reference that keeps `spec` alive; the fleet's own unless retired */
    void *route;
    STAILQ_ENTRY(vehicle) queue; /* in the fleet's `unannounced` */
    uint32_t index;              /* in the fleet's `vehicles` */
    struct link_fault fault;
    struct run_record record;
    struct run run;
};

struct fleet {
    struct run_host runs; /* first, so that fleet_of() can cast */
    struct fleet_host host;
    struct compiled_config *compiled;
    struct schedule schedule;
    struct event_ring events;
    struct explain_queue explain_queue;
    struct change_set *changes;         /* NULL if nothing is saved */
    STAILQ_HEAD(, vehicle) unannounced; /* in the order of their runs' last events */
    STAILQ_HEAD(, decision_job) jobs;   /* waiting for a worker */
    int64_t sweep_ns;                   /* when to remove retired vehicles; NEVER if none is ready */
    struct vehicle **vehicles;          /* those of the config in its order, and then the retired ones */
    size_t vehicle_count;
    struct name_map by_name;
    struct random tokens; /* random_bits() is a bijection of a counter, so no run token of one daemon repeats */
};

static inline struct fleet *fleet_of(struct run_host *host)
{
    return (struct fleet *)host;
}

static inline struct vehicle *vehicle_of(struct run *run)
{
    return (struct vehicle *)((char *)run - offsetof(struct vehicle, run));
}

static inline int64_t fleet_now(const struct fleet *fleet)
{
    return fleet->host.now_ns(fleet->host.context);
}

static inline bool vehicle_is_retired(const struct fleet *fleet, const struct vehicle *vehicle)
{
    return vehicle->compiled != fleet->compiled;
}

static inline bool vehicle_is_to_repeat(const struct fleet *fleet, const struct vehicle *vehicle)
{
    return vehicle->spec->repeat && vehicle->run.status.phase == RUN_FINISHED && !vehicle_is_retired(fleet, vehicle);
}

struct run_summary vehicle_summarise(const struct fleet *fleet, const struct vehicle *vehicle,
                                     const struct run_status *status);
