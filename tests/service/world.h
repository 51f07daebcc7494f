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
    WORLD_TICKS = 61,
    WORLD_MAX_PENDING = 256,
};

struct world {
    /* How the vehicles behave. */
    double climb;                     /* of x, each tick */
    int64_t reply_delay[WORLD_TICKS]; /* on its way back. NEVER: that tick is not answered */
    enum delivery delivery;
    double offset[WORLD_MAX_PENDING]; /* of x, for each of the first vehicles */
    int64_t poll_cost;                /* the time that sending one takes */
    int64_t timer_error;              /* by which every wake-up is late */
    bool jobs;                        /* every decision counts as long */

    /* What they have seen. */
    int sent[NOTICE_DONE + 1];
    int sends_of_tick[WORLD_TICKS];         /* to v0, as the rest */
    int64_t first_sent_at[WORLD_TICKS];     /* since START */
    int64_t latest_poll[WORLD_MAX_PENDING]; /* the longest after its tick that each was polled */
    int64_t origin[WORLD_MAX_PENDING];
    int64_t last_sleep_ms;
    enum verdict done;

    int64_t now;
    struct fleet *fleet;
    struct drops drops;
    struct planned_reply {
        int64_t at;
        char line[96];
    } replies[WORLD_MAX_PENDING];
    size_t reply_count;
    struct buffer text;
};

/* The vehicles start at START. `keys` are added to each vehicle's entry in the config. */
struct world *world_new(int vehicles, const char *keys);
void world_free(struct world *world);

/* A test whose state is a world of one vehicle. */
int world_set_up(void **state);
int world_tear_down(void **state);
#define WORLD_TEST(name) cmocka_unit_test_setup_teardown(name, world_set_up, world_tear_down)

/* Runs until `time` after START. */
void world_run(struct world *world, int64_t time);
void world_finish_decision_job(struct world *world);

/* Delivers a datagram. Up to two "%s" in it stand for v0's run token. */
void world_receive(struct world *world, const char *format);

struct vehicle_report world_report(const struct world *world, size_t vehicle);

/* "0 6 12 ": the ticks at which v0 was polled. Valid until the next call of either. */
const char *world_polls(struct world *world);
/* "feasible@0 lost@8 ": the events after v0's start. */
const char *world_events(struct world *world);
