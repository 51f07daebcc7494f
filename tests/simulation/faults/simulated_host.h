/* The daemon's links, fleet and store, on a simulated machine: its clocks, sockets, workers and disk. */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/links/autopilot_session.h"
#include "daemon/net/stream_arrival.h"
#include "daemon/store/downtime.h"
#include "daemon/store/publish_delay.h"
#include "tests/simulation/faults/simulated_link.h"

struct host {
    struct fault_scenario *scenario;
    struct packets *uplink, *downlink;
    struct compiled_config *compiled;
    struct workspace *workspace;
    struct db db;
    int64_t now_ns;  /* true time */
    int64_t boot_ns; /* when the machine's monotonic clock read 0 */
    int64_t began_ns;

    struct fleet *fleet; /* NULL while the daemon is down */
    struct vehicle *vehicle;
    struct drops drops;
    struct autopilot pilot;
    struct loop_turns turns;
    struct stream_arrival stream;
    int64_t turn_ns, earlier_turn_ns; /* of the loop's last two turns */

    struct decision_job *job;
    int64_t decision_job_end_ns;

    struct change_set changes, saving;
    struct save_stamp stamp;
    struct publish_delay delay;
    int64_t steady_offset_ns, saving_end_ns;
};

/* The daemon is down until the first host_follow_scenario(). The compiled config and the workspace are borrowed. */
void host_open(struct host *host);
void host_close(struct host *host);

/* Whether it is up and not stalled, so that a client would get an answer. */
bool host_is_serving(const struct host *host);
int64_t host_due(const struct host *host);
/* Kills or starts the daemon if the scenario says so. Call it whenever `now_ns` has moved. */
void host_follow_scenario(struct host *host);
/* One turn of the loop of a daemon that is serving. */
void host_turn(struct host *host);
