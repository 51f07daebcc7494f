/*
 * The drones of bench-fleet. They fly prepared flights in continuous time and answer the daemon's polls. They also time
 * those polls, and check the daemon's verdicts against an offline replay of each flight.
 */
#pragma once

#include "lib/base/buffer.h"
#include "tools/bench/random_flights.h"

enum {
    DRONE_MAX_REPLY = 256,
};

/* A flight, and what a monitor makes of it offline. */
struct replay_reference {
    const struct sampled_flight *flight;
    int polls;              /* of its replay */
    struct decision ending; /* the final decision of that replay */
    unsigned true_verdicts; /* bit v: a replay ends in verdict v if tick 0 is punctual, or up to half a step late */
};

struct replay_references {
    int count;
    const struct model_spec *model;
    struct replay_reference *all; /* for the caller to free() */
};

struct drone_statistics {
    /*
     * Polls without their repeats; drones polled at least once; polls for a later tick than the SLEEP before them gave.
     */
    long polls, running, missed_ticks;
    long endings, wrong_endings, inconclusive_endings, late_alarms; /* of the final verdicts that WATCH reported */
    long ended_polls, replay_polls; /* of the runs that have ended: the daemon's polls, and their replays' */
    struct timings lateness;        /* how far each poll after tick 0 came from its time, early or late */
};

struct drones {
    const struct replay_references *references;
    int count;
    /* The drones are switched on one after another within `spread_seconds` of `began`, a time of seconds_now(). */
    double began, spread_seconds;
    struct drone *all;
    struct drone_statistics statistics;
};

/* Replays every flight. `flights` must outlive the result. */
struct replay_references replay_references_new(const struct random_flights *flights);

/* The drones are named d0, d1 and so on. */
struct drones drones_new(const struct replay_references *references, int count);
void drones_free(struct drones *drones);

/*
 * Handles a line with no LF, which arrived at `time_ns` on CLOCK_REALTIME. Returns the reply's length, or 0 for none.
 */
size_t drones_answer(struct drones *drones, char *line, size_t length, int64_t time_ns, char reply[DRONE_MAX_REPLY]);
/* Takes a line of the answer to WATCH, and counts it in the statistics if it brings a final verdict. */
void drones_check_event(struct drones *drones, const char *event);
