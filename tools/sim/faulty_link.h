/* Sends the vehicles' lines to the network, adding the sensor and link faults that were asked for. */
#pragma once

#include "proto/line_seal.h"
#include "proto/telemetry.h"
#include "tools/sim/fault_options.h"
#include "tools/sim/network.h"
#include "tools/sim/random_states.h"

/* One link serves all vehicles. */
struct faulty_link {
    struct network *network;
    const struct faults *faults;
    uv_timer_t timer;                   /* set for the first delayed line */
    struct delayed_line *delayed_lines; /* a list, the earliest first */
};

/* One vehicle's means of sealing its lines, and of checking the daemon's seals. */
struct signer {
    const struct vehicle_key *key; /* NULL if it has none */
    struct seal_end end;
};

/* A vehicle's true state, before any fault is applied. */
struct state_report {
    const char *vehicle;
    struct signer *signer;
    const char *run; /* NULL if unasked */
    int64_t tick;
    const struct model_spec *model;
    struct state_vector state; /* NaN for a value that is not reported */
    struct random random;      /* decides this report's faults */
};

/* `faults` must outlive the link. After faulty_link_close(), the link must stay valid until the loop has run again. */
void faulty_link_init(struct faulty_link *link, uv_loop_t *loop, struct network *network, const struct faults *faults);
void faulty_link_close(struct faulty_link *link);

/* Sends a message with no delay and no other fault. */
void faulty_link_send(struct faulty_link *link, const struct sim_route *to, struct signer *signer,
                      const struct telemetry_message *message);
/* Sends the state as STATE lines, subject to the faults. */
void faulty_link_report(struct faulty_link *link, const struct sim_route *to, struct state_report report);

/*
 * Whether a vehicle may act on a message. One that has a key accepts only a fresh seal, and answers a stale seal with
 * SYNC. One that has no key accepts only messages without a seal, for which `seal` is NULL.
 */
bool faulty_link_authenticate(struct faulty_link *link, const struct sim_route *from, struct signer *signer,
                              const struct telemetry_message *message, const struct seal *seal);
