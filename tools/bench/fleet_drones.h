/* Vehicles that fly prepared flights in continuous time, and judge the daemon by what a replay of each flight gives. */
#pragma once

#include "lib/base/buffer.h"
#include "tools/bench/random_flights.h"

enum {
    DRONE_MAX_REPLY = 256,
};

struct replay_reference {
    const struct sampled_flight *flight;
    int polls; /* of its replay */
    struct decision ending;
    unsigned true_verdicts; /* bit v: it can truly end in verdict v */
};

struct replay_references {
    int count;
    const struct model_spec *model;
    struct replay_reference *all; /* for the caller to free() */
};

struct drone_statistics {
    long polls, running, missed_ticks;
    long endings, wrong_endings, inconclusive_endings, late_alarms;
    long ended_polls, replay_polls; /* of the runs that have ended */
    struct timings lateness;        /* of each poll after tick 0, by the kernel's stamps; an early one counts as late */
};

struct drones {
    const struct replay_references *references;
    int count;
    struct drone *all;
    struct drone_statistics statistics;
};

/* `runs` must outlive them. */
struct replay_references replay_references_new(const struct random_flights *flights);

/* They are named d0, d1 and so on. */
struct drones drones_new(const struct replay_references *references, int count);
void drones_free(struct drones *drones);

/* Takes a line with no LF, which came at `time_ns`. Returns the length of the reply, or 0 if there is none. */
size_t drones_answer(struct drones *drones, char *line, size_t length, int64_t time_ns, char reply[DRONE_MAX_REPLY]);
/* Takes a line of the answer to WATCH. */
void drones_check_event(struct drones *drones, const char *event);
