/* Random tasks of the forms that time to go takes, on random maps. */
#pragma once

#include "tests/oracle/random_scenario.h"
#include "tests/support/monitor_fixture.h"

/* A kind of vehicle. Its positions are x, and y unless it has only one, each from 0 to `size`. */
struct vehicle_kind {
    const char *model;
    double size;
    int ticks;                          /* about how many it needs to cross its map */
    const char *side_goal, *side_limit; /* conditions on its other states, or NULL */
    const char *trigger;                /* of its responses; NULL for a part of the map */
};

struct mission_scenario {
    uint64_t seed;
    struct random random;
    char regions[4096], formula[2048];
    struct monitor_fixture fixture; /* its task is NULL if time to go has refused it */
};

/* With `is_linear`, the task has no curved region and no endless window, so that the oracle can decide it. */
void mission_scenario_open(struct mission_scenario *scenario, const struct vehicle_kind *kind, uint64_t seed,
                           bool is_linear);

/* Fails the test with the scenario's seed and task, unless `holds`. */
void mission_scenario_expect(const struct mission_scenario *scenario, bool holds, const char *what, int64_t tick);
