/* The fleet's own state, shared by the files of this folder alone. */
#pragma once

#include <sys/queue.h>

#include "daemon/fleet/backlog.h"
#include "daemon/fleet/docket.h"
#include "daemon/fleet/fleet.h"
#include "daemon/fleet/ledger.h"
#include "lib/base/name_map.h"

enum {
    MISSES_UNTIL_LOST = 3,
    CHECKPOINT_DECISIONS = 256, /* between those of a standing run, and so about the most that a restart makes again */
};

/* The poll that is waiting for its reply. */
struct poll {
    int64_t tick;          /* NO_TICK while the vehicle sleeps */
    int64_t retry_ns;      /* when to send it again */
    int64_t deadline_ns;   /* when to decide with whatever has come */
    int64_t slip_ns;       /* how far from its tick a reply may have been measured */
    struct step *gathered; /* the reply so far, if it could not be decided at once */
    uint8_t sends;
};

struct run {
    struct catalog *catalog; /* a counted reference that keeps `task` alive; NULL while idle */
    const struct task *task;
    const char *name;        /* the vehicle's, in the same catalog */
    int64_t id, last_seq;    /* the numbers of its first and last event */
    struct monitor *monitor; /* NULL once over, and while a search has it */
    struct search *search;
    struct backlog *backlog; /* only while late replies may come */
    struct feed *feed;       /* only once an unasked sample has come */
    struct reason *reason;   /* only while violated or uncertain */
    struct ledger *trail;    /* its samples, if they are kept in memory */
    struct poll poll;
    int64_t origin_ns;      /* the time of tick 0; while starting, when the run began */
    int64_t sent_ns;        /* of the last POLL or DONE */
    int64_t sampled_ns;     /* when the last sample came; NEVER before the first */
    int64_t taken_tick;     /* the last that the monitor was given */
    int64_t round_trip_ns;  /* from its tick to the last reply that came in time */
    int64_t start_reply_ns; /* when tick 0 was last answered */
    int64_t next_tick;
    int64_t verdict_tick;
    int64_t polls;
    int64_t checkpoint_tick; /* of the last that was saved; 0 if none */
    uint64_t open_clauses;
    int64_t off_model_count;
    struct off_model off_model;   /* the latest */
    uint32_t recent_variables[2]; /* of the last reply, and of the one before */
    enum run_phase phase : 8;
    enum verdict verdict : 8;
    enum verdict open_verdict : 8; /* the last that was not final */
    bool unannounced;              /* it is over, but nobody may hear so until that is saved */
    uint16_t checkpoint_age;       /* in decisions; kept below twice CHECKPOINT_DECISIONS */
    uint8_t misses;                /* polls in a row that were not answered in time */
    uint8_t sheds;                 /* polls in a row that were given up to overload */
    uint8_t start_echoes;          /* further replies for tick 0 that may come, as it was polled repeatedly */
    uint8_t done_repeats;          /* still to be sent */
    bool done_delivered;
    char token[RUN_TOKEN_SIZE];
};

struct vehicle {
    struct wakeup wakeup; /* first, so that a wakeup is its vehicle */
    const struct vehicle_spec *spec;
    struct catalog *catalog; /* a counted reference that keeps `spec` alive; the fleet's own unless retired */
    void *route;
    STAILQ_ENTRY(vehicle) queue; /* while its run is unannounced */
    uint32_t index;
    enum link_state link;
    struct link_fault fault;
    struct run run;
};

struct fleet {
    struct fleet_host host;
    struct catalog *catalog;
    struct workspace *workspace;
    struct schedule schedule;
    struct journal journal;
    struct tally tally;
    struct docket docket;
    struct ledger *ledger; /* NULL if nothing is saved */
    STAILQ_HEAD(, vehicle) unannounced;
    int64_t sweep_ns;               /* when to let go of retired vehicles */
    int64_t began_ns;               /* a poll that was due before this is late through no overload */
    int64_t late_since_ns, late_ns; /* the first and last of the latest spell of late polls; 0 if none */
    struct vehicle **vehicles;
    size_t vehicle_count;
    struct name_map by_name;
    uint64_t token_state;
};

static inline int64_t fleet_now(const struct fleet *fleet)
{
    return fleet->host.now_ns(fleet->host.context);
}

static inline bool vehicle_is_retired(const struct fleet *fleet, const struct vehicle *vehicle)
{
    return vehicle->catalog != fleet->catalog;
}

static inline bool vehicle_is_to_repeat(const struct fleet *fleet, const struct vehicle *vehicle)
{
    return vehicle->spec->repeat && vehicle->run.phase == RUN_FINISHED && !vehicle_is_retired(fleet, vehicle);
}

static inline const struct model_spec *run_model(const struct run *run)
{
    return task_get_spec(run->task)->model;
}

static inline bool run_is_standing(const struct run *run)
{
    return task_horizon(run->task) < 0;
}

/* Always from the origin, so that errors do not add up. */
static inline int64_t run_tick_time(const struct run *run, int64_t tick)
{
    return run->origin_ns + tick * run_model(run)->step_ns;
}
