/* When an autopilot's sample was taken, by our clock, from its own time since boot. No I/O. */
#pragma once

#include "daemon/fleet/fleet.h"

/* An upper bound on a link's shortest round trip, from answers that do not say what they answer. Starts zeroed. */
struct round_trip {
    int64_t first_ns, last_ns; /* the requests that an answer may be to */
    int64_t waiting;
    int64_t best_ns, best_at_ns; /* 0 until there is one */
};

void round_trip_note_request(struct round_trip *trip, int64_t now_ns);
void round_trip_note_answer(struct round_trip *trip, int64_t now_ns);

struct clock_reading {
    int64_t boot_ns, arrival_ns;
};

/* Starts zeroed. */
struct boot_clock {
    struct clock_reading last;
    struct clock_reading suspect; /* the first that may be of a new boot, if `suspicious` */
    int64_t offset_ns;            /* our time less the vehicle's is at most this */
    bool known, suspicious;
};

enum dating {
    DATING_REFUSED, /* a duplicate, or overtaken */
    DATING_DATED,
    DATING_REBOOTED, /* dated, by a clock that has begun again */
};

/* Sets the latest time at which the sample can have been taken. */
enum dating boot_clock_date(struct boot_clock *clock, uint32_t boot_ms, int64_t arrival_ns, int64_t *latest_ns);
