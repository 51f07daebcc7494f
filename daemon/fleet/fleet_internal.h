/* The fleet's own state, shared by the files of this folder alone. */
#pragma once

#include <sys/queue.h>

#include "daemon/fleet/change_set.h"
#include "daemon/fleet/fleet.h"
#include "daemon/runs/run.h"
#include "lib/base/name_map.h"
#include "lib/base/random.h"

enum {
    CHECKPOINT_DECISIONS = 256, /* between those of a standing run, and so about the most that a restart makes again */
};

/* What the fleet keeps about a vehicle's latest run, beside the run itself. */
struct run_record {
    struct compiled_config *compiled; /* a counted reference that keeps the run's task alive; NULL while idle */
    const char *name;                 /* the vehicle's, in the same compiled config */
    int64_t id, last_seq;             /* the numbers of its first and last event */
    struct reason *reason;            /* only while violated or uncertain */
    struct buffer *samples;           /* packed, if they are kept in memory */
    int64_t done_ns;                  /* when DONE was last sent */
    uint16_t checkpoint_age;          /* in decisions; kept below twice CHECKPOINT_DECISIONS */
    uint8_t open_verdict;             /* the last that was not final */
    bool unannounced;                 /* it is over, but nobody may hear so until that is saved */
    uint8_t done_repeats;             /* still to be sent */
    bool done_delivered;
    bool has_lapsed; /* its last verdict event was a lapse, which the next decision must explain */
    char token[RUN_TOKEN_SIZE];
};

struct vehicle {
    struct wakeup wakeup; /* first, so that a wakeup is its vehicle */
    const struct vehicle_spec *spec;
    struct compiled_config *compiled; /* a counted reference that keeps `spec` alive; the fleet's own unless retired */
    void *route;
    STAILQ_ENTRY(vehicle) queue; /* while its run is unannounced */
    uint32_t index;
    struct link_fault fault;
    struct run_record record;
    struct run run;
};

struct fleet {
    struct run_host runs; /* first, so that it is its fleet */
    struct fleet_host host;
    struct compiled_config *compiled;
    struct schedule schedule;
    struct event_ring events;
    struct explain_queue explain_queue;
    struct change_set *changes; /* NULL if nothing is saved */
    STAILQ_HEAD(, vehicle) unannounced;
    STAILQ_HEAD(, decision_job) jobs; /* that wait for a worker */
    int64_t sweep_ns;                 /* when to let go of retired vehicles */
    struct vehicle **vehicles;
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
