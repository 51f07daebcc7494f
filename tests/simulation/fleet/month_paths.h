/*
 * What truly happens to the vehicles of test_month.c. It shares no code with the daemon.
 *
 * Each task limits one coordinate, which moves in straight legs between multiples of 100 m, while every limit lies
 * halfway between two such stops. A coordinate leaves a stop, or has its limit changed, only after the daemon could
 * hear it there for SETTLE_NS. So there is no doubt about which breaches are incidents, however the gaps fall. The
 * exception is a hidden trip, whose breach lies wholly within a gap.
 */
#pragma once

#include "daemon/base/timing_constants.h"
#include "lib/base/buffer.h"
#include "lib/base/random.h"

/* Finding a sleep costs the same for each tick of it, so only a long step makes a month cheap. */
#define STEP (150 * SECOND)
#define MAX_SLEEP_NS (20 * STEP)
#define RECOVER_NS (3 * STEP)
#define SETTLE_NS (10 * STEP)
#define HOUR (3600 * SECOND)
#define DAY (24 * HOUR)

enum {
    MAX_COURSES = 2
};

/* One coordinate of a vehicle, and the limit that one task sets on it. */
struct course {
    double limit, from, to;
    int64_t depart_ns, arrive_ns, leave_ns; /* of the latest leg, and the earliest time for the next */
    int64_t changed_ns;                     /* when the limit was last changed */
    int64_t crossing_ns;                    /* when the leg crosses the limit; NEVER if that is not still to come */
    bool is_settled, is_hidden;

    bool is_outside;
    int64_t left_ns, returned_ns;                      /* when the latest breach began, and when the last one ended */
    double worst_excess;                               /* of the latest breach */
    int breaches, hidden_breaches, breaches_by_change; /* the first does not count the hidden ones */
};

struct true_vehicle {
    int course_count;
    struct course courses[MAX_COURSES];
    int64_t silent_until_ns, next_gap_ns;
};

extern const char *const course_tasks[MAX_COURSES];

int64_t random_duration(struct random *random, int64_t least_ns, int64_t most_ns);

struct true_vehicle true_vehicle_new(int course_count, struct random *random);
/* Begins the gaps and legs that are due. `daemon_up_ns` is when the daemon last started, or when it will. */
void true_vehicle_act(struct true_vehicle *vehicle, int64_t now_ns, int64_t daemon_up_ns, struct random *random);
/* Returns when true_vehicle_act() next has something to do, which is now unless all is at rest. */
int64_t true_vehicle_due(const struct true_vehicle *vehicle, int64_t now_ns);
/* Changes some limits, a few of them to the wrong side of the vehicle. */
void true_vehicle_change_limits(struct true_vehicle *vehicle, int64_t now_ns, struct random *random);
void true_vehicles_write_config(const struct true_vehicle *vehicles, int count, struct buffer *text);

double course_position(const struct course *course, int64_t now_ns);
/* Brings `is_outside` and the fields after it up to date. */
void course_follow(struct course *course, int64_t now_ns);
