/* The way from a state to the network, with the faults of sensors and links. */
#pragma once

#include "proto/seal.h"
#include "proto/telemetry.h"
#include "tools/sim/faults.h"
#include "tools/sim/network.h"
#include "tools/sim/states.h"

struct radio {
    struct network *network;
    const struct faults *faults;
    uv_timer_t timer;
    struct parcel *parcels; /* delayed lines, the earliest first */
};

/* What one vehicle seals its lines with. */
struct signer {
    const struct key *key; /* NULL if it has none */
    struct seal_end end;
};

struct report {
    const char *vehicle;
    struct signer *signer;
    const char *run; /* NULL if unasked */
    int64_t tick;
    const struct model_spec *model;
    struct state state;   /* NaN for a value that is not reported */
    struct random random; /* decides this report's faults */
};

/* `faults` must outlive the radio, which must outlive the loop's next run after radio_close(). */
void radio_init(struct radio *radio, uv_loop_t *loop, struct network *network, const struct faults *faults);
void radio_close(struct radio *radio);

/* At once, and with no fault. */
void radio_say(struct radio *radio, const struct route *to, struct signer *signer,
               const struct telemetry_message *message);
void radio_report(struct radio *radio, const struct route *to, struct report report);

/* Whether a vehicle may act on a message, whose `seal` may be NULL. Answers a stale one. */
bool radio_admit(struct radio *radio, const struct route *from, struct signer *signer,
                 const struct telemetry_message *message, const struct seal *seal);
