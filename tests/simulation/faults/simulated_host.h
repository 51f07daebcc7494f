/*
 * The daemon's real link, fleet and store code on a simulated machine, which stands in for its clocks, sockets, worker
 * thread and disk. The database is in memory, and survives when the daemon is killed.
 */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/links/autopilot_session.h"
#include "daemon/net/stream_arrival.h"
#include "daemon/store/downtime.h"
#include "daemon/store/publish_delay.h"
#include "tests/simulation/faults/simulated_link.h"

struct simulated_host {
    struct fault_scenario *scenario;
    struct simulated_link *uplink, *downlink; /* to the vehicle, and from it */
    struct compiled_config *compiled;
    struct workspace *workspace;
    struct db db;
    int64_t now_ns;  /* true time, as are the other times here unless they belong to the daemon's own structs */
    int64_t boot_ns; /* when the machine's monotonic clock read 0 */

    struct fleet *fleet; /* NULL while the daemon is down */
    struct vehicle *vehicle;
    struct drops drops;
    struct autopilot autopilot;
    struct loop_turns turns;
    struct stream_arrival stream;
    int64_t turn_ns, earlier_turn_ns; /* of the loop's last two turns */

    struct decision_job *job; /* the one that the worker is busy with, or NULL */
    int64_t decision_job_end_ns;

    struct change_set changes, saving; /* not yet in a transaction; in the transaction under way */
    struct save_stamp stamp;
    struct publish_delay delay;
    int64_t steady_offset_ns, saving_end_ns; /* the store's steady time less the uptime; NEVER if no transaction runs */
};

/*
 * The caller first sets the fields up to `workspace`, which are borrowed, and `now_ns`. The daemon is down until the
 * first simulated_host_follow_scenario().
 */
void simulated_host_open(struct simulated_host *host);
void simulated_host_close(struct simulated_host *host);

/* Whether the daemon is up and not stalled, so that a client would get an answer. */
bool simulated_host_is_serving(const struct simulated_host *host);
/* Returns the true time at which the loop needs its next turn, or NEVER. */
int64_t simulated_host_due(const struct simulated_host *host);
/* Kills or starts the daemon if the scenario says so. Call it whenever `now_ns` has moved. */
void simulated_host_follow_scenario(struct simulated_host *host);
/* Runs one turn of the event loop. The daemon must be serving. */
void simulated_host_turn(struct simulated_host *host);
