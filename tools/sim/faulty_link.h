/* The way from a state to the network, with the faults of sensors and links. */
#pragma once

#include "proto/line_seal.h"
#include "proto/telemetry.h"
#include "tools/sim/fault_options.h"
#include "tools/sim/network.h"
#include "tools/sim/random_states.h"

struct faulty_link {
    struct network *network;
    const struct faults *faults;
    uv_timer_t timer;
    struct delayed_line *delayed_lines; /* delayed lines, the earliest first */
};

/* What one vehicle seals its lines with. */
struct signer {
    const struct key *key; /* NULL if it has none */
    struct seal_end end;
};

struct state_report {
    const char *vehicle;
    struct signer *signer;
    const char *run; /* NULL if unasked */
    int64_t tick;
    const struct model_spec *model;
    struct state_vector state; /* NaN for a value that is not reported */
    struct random random;      /* decides this report's faults */
};

/* `faults` must outlive the radio, which must outlive the loop's next run after faulty_link_close(). */
void faulty_link_init(struct faulty_link *link, uv_loop_t *loop, struct network *network, const struct faults *faults);
void faulty_link_close(struct faulty_link *link);

/* At once, and with no fault. */
void faulty_link_send(struct faulty_link *link, const struct sim_route *to, struct signer *signer,
                      const struct telemetry_message *message);
void faulty_link_report(struct faulty_link *link, const struct sim_route *to, struct state_report report);

/* Whether a vehicle may act on a message, whose `seal` may be NULL. Answers a stale one. */
bool faulty_link_authenticate(struct faulty_link *link, const struct sim_route *from, struct signer *signer,
                              const struct telemetry_message *message, const struct seal *seal);
