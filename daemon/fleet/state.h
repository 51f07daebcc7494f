/* The fleet's own state, shared by the files of this folder alone. */
#pragma once

#include "daemon/fleet/fleet.h"
#include "lib/base/name_map.h"

enum {
    NO_TICK = -1
};

/* The poll that is waiting for its reply. */
struct poll {
    int64_t tick;                 /* NO_TICK while the vehicle sleeps */
    int64_t retry_ns;             /* when to send it again */
    int64_t deadline_ns;          /* when to decide with whatever has come */
    struct observation *gathered; /* the reply so far, if it could not be decided at once */
};

struct run {
    struct catalog *catalog; /* a counted reference that keeps `task` alive; NULL while idle */
    const struct task *task;
    struct monitor *monitor; /* NULL once over, and while a search has it */
    struct search *search;
    struct backlog *backlog; /* only while late replies may come */
    struct poll poll;
    int64_t origin_ns;  /* the time of tick 0; while starting, when the run began */
    int64_t sent_ns;    /* of the last POLL or DONE */
    int64_t sampled_ns; /* when the last sample came; NEVER before the first */
    int64_t taken_tick; /* the last that the monitor was given */
    int64_t next_tick;
    int64_t verdict_tick;
    int64_t polls;
    uint64_t open_clauses;
    uint32_t usual_variables; /* all that the vehicle has reported in this run */
    enum run_phase phase;
    enum verdict verdict;
    uint8_t misses;       /* polls in a row that were not answered in time */
    uint8_t done_repeats; /* still to be sent */
    bool done_delivered;
    char token[RUN_TOKEN_SIZE];
};

struct vehicle {
    struct wakeup wakeup; /* first, so that a wakeup is its vehicle */
    const struct vehicle_spec *spec;
    uint32_t index;
    enum link_state link;
    struct run run;
};

struct fleet {
    struct fleet_host host;
    struct catalog *catalog;
    struct workspace *workspace;
    struct schedule schedule;
    struct journal journal;
    struct vehicle *vehicles;
    size_t vehicle_count;
    struct name_map by_name;
    uint64_t token_state;
};

static inline int64_t fleet_now(const struct fleet *fleet)
{
    return fleet->host.now_ns(fleet->host.context);
}

static inline const struct model_spec *run_model(const struct run *run)
{
    return task_get_spec(run->task)->model;
}

/* Always from the origin, so that errors do not add up. */
static inline int64_t run_tick_time(const struct run *run, int64_t tick)
{
    return run->origin_ns + tick * run_model(run)->step_ns;
}
