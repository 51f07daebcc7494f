/*
 * A fleet in simulated time, with vehicles v0, v1, ... that speak the text protocol over a network with no delay of
 * its own. Their task is to keep x at or below 50 for 60 ticks, and x moves by at most 1 a tick. So one that holds
 * x = 44.5 is first unsafe 6 ticks on, and is polled at ticks 0, 6, ..., 60. Each moves in continuous time from its
 * poll of tick 0, and answers with where it is when a poll comes.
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
    SIMULATED_FLEET_MAX_PENDING = 256,
};

struct simulated_fleet {
    /* How the vehicles behave. */
    double climb;                               /* of x, each tick */
    int64_t reply_delay[SIMULATED_FLEET_TICKS]; /* on its way back. NEVER: that tick is not answered */
    enum delivery delivery;
    double offset[SIMULATED_FLEET_MAX_PENDING]; /* of x, for each of the first vehicles */
    int64_t poll_cost;                          /* the time that sending one takes */
    int64_t timer_error;                        /* by which every wake-up is late */
    bool decisions_are_long;                    /* every decision counts as long */

    /* What they have seen. */
    int sent[NOTICE_DONE + 1];
    int sends_of_tick[SIMULATED_FLEET_TICKS];            /* to v0, as the rest */
    int64_t first_sent_at[SIMULATED_FLEET_TICKS];        /* since START */
    int64_t worst_lateness[SIMULATED_FLEET_MAX_PENDING]; /* the longest after its tick that each was polled */
    int64_t origin[SIMULATED_FLEET_MAX_PENDING];
    int64_t last_sleep_ms;
    enum verdict done;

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

/* A test whose state is a simulated fleet of one vehicle. */
int simulated_fleet_set_up(void **state);
int simulated_fleet_tear_down(void **state);
#define SIMULATED_FLEET_TEST(name)                                                                                     \
    cmocka_unit_test_setup_teardown(name, simulated_fleet_set_up, simulated_fleet_tear_down)

/* Runs until `time` after START. */
void simulated_fleet_run(struct simulated_fleet *sim, int64_t time);
void simulated_fleet_finish_decision_job(struct simulated_fleet *sim);

/* Delivers a datagram. Up to two "%s" in it stand for v0's run token. */
void simulated_fleet_receive(struct simulated_fleet *sim, const char *format);

struct vehicle_report simulated_fleet_report(const struct simulated_fleet *sim, size_t vehicle);

/* "0 6 12 ": the ticks at which v0 was polled. Valid until the next call of either. */
const char *simulated_fleet_polls(struct simulated_fleet *sim);
/* "feasible@0 lost@8 ": the events after v0's start. */
const char *simulated_fleet_events(struct simulated_fleet *sim);
