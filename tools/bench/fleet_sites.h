/* A mission for bench-fleet: one case's task at several sites, each with a fence of its own, and the case's traces. */
#pragma once

#include <stdio.h>

#include "tools/bench/random_flights.h"

enum {
    SITES = 10
};

/*
 * Writes the config that `task` came from, with the tasks site0, site1 and so on in its place. The task must come last
 * in that file, and its first polygon must be a fence round the origin. Each site's is 1% larger than the one before,
 * so the same flights suit them all.
 */
void sites_write(FILE *file, const struct task_spec *task);

/* Gives the case's traces in the place of random flights. */
struct random_flights sites_load_flights(const char *folder);
