/*
 * The daemon's fleet in simulated time, with vehicles v0, v1, ... that speak the text protocol over a network with no
 * delay of its own. Each vehicle moves in continuous time from its poll of tick 0, and answers with where it is when a
 * poll comes. All times are in nanoseconds unless a name says otherwise.
 *
 * The task is to keep x at or below 50 for 60 ticks, and x moves by at most 1 a tick. A vehicle that holds the default
 * x = 44.5 could first break that 6 ticks on, so it is polled at ticks 0, 6, ..., 60.
 */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "daemon/base/drop_counters.h"
#include "daemon/fleet/fleet.h"
#include "lib/base/buffer.h"

#define STEP (300 * MILLISECOND)
#define START (1000 * SECOND)

enum {
    SIMULATED_FLEET_TICKS = 61,
    SIMULATED_FLEET_MAX_PENDING = 256, /* replies on their way, and vehicles that have entries in the arrays below */
};

struct simulated_fleet {
    /* A test sets these to say how the vehicles and the machine behave. */
    double climb;                               /* the change of x in each tick */
    int64_t reply_delay[SIMULATED_FLEET_TICKS]; /* by tick polled; NEVER leaves that poll unanswered */
    enum delivery delivery;                     /* what sending reports to the fleet */
    double offset[SIMULATED_FLEET_MAX_PENDING]; /* added to x, by vehicle */
    int64_t poll_cost;                          /* the time that sending a poll takes */
    int64_t timer_error;                        /* by which every wake-up is late */
    bool decisions_are_long;                    /* so each becomes a job, which the test must finish */

    /* These record what the fleet has sent. */
    int sent[NOTICE_DONE + 1];                           /* by kind of notice */
    int sends_of_tick[SIMULATED_FLEET_TICKS];            /* polls of v0, by tick */
    int64_t first_sent_at[SIMULATED_FLEET_TICKS];        /* of those polls, since START */
    int64_t worst_lateness[SIMULATED_FLEET_MAX_PENDING]; /* by vehicle: the longest that a poll came after its tick */
    int64_t origin[SIMULATED_FLEET_MAX_PENDING];         /* by vehicle: when tick 0 was last polled */
    int64_t last_sleep_ms;
    enum verdict done; /* of the last DONE */

    int64_t now;
    struct fleet *fleet;
    struct drops drops;
    struct planned_reply {
        int64_t at;
        char line[96];
    } replies[SIMULATED_FLEET_MAX_PENDING];
    size_t reply_count;
    struct buffer text;
};

/* The vehicles start at START. `keys` are added to each vehicle's entry in the config. */
struct simulated_fleet *simulated_fleet_new(int vehicles, const char *keys);
void simulated_fleet_free(struct simulated_fleet *sim);

/* For cmocka tests whose state is a simulated fleet of one vehicle. */
int simulated_fleet_set_up(void **state);
int simulated_fleet_tear_down(void **state);
#define SIMULATED_FLEET_TEST(name)                                                                                     \
    cmocka_unit_test_setup_teardown(name, simulated_fleet_set_up, simulated_fleet_tear_down)

/* Delivers replies and wakes the fleet, in order of time, until `time` after START. */
void simulated_fleet_run(struct simulated_fleet *sim, int64_t time);
/* Does the work of a worker thread on the next decision job, of which there must be one. */
void simulated_fleet_finish_decision_job(struct simulated_fleet *sim);

/* Delivers a datagram. Up to two "%s" in it stand for v0's run token. */
void simulated_fleet_receive(struct simulated_fleet *sim, const char *format);

struct vehicle_report simulated_fleet_report(const struct simulated_fleet *sim, size_t vehicle);

/* Lists the ticks at which v0 was polled, as in "0 6 12 ". The text is valid until the next call of either function. */
const char *simulated_fleet_polls(struct simulated_fleet *sim);
/* Lists the events after the first, which is v0's start, as in "feasible@0 lost@8 ". */
const char *simulated_fleet_events(struct simulated_fleet *sim);
