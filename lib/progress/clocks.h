/*
 * The progress of a demand: the windows that are still owed a visit, each known by the tick at which it opens. Samples
 * can leave the progress in doubt, so a clock keeps two bounds on it. Every history that has not failed owes at least
 * the windows of `best`, and at most those of `worst`.
 */
#pragma once

#include "lib/progress/demands.h"

enum {
    /* Only a response whose window starts late needs more than one. Beyond this many, the bounds move apart. */
    MAX_WINDOW_RUNS = 6
};

struct owed_windows {
    int32_t count;
    int32_t ticks_inside; /* how many of the latest ticks were all spent in the goal, up to a whole stay */
    struct window_run {
        int64_t first, last; /* a window opens at each of these ticks */
    } runs[MAX_WINDOW_RUNS]; /* in rising order */
};

struct clock {
    struct owed_windows best, worst;
};

/* In the order in which they outrank each other. */
enum failure {
    FAILURE_NONE,
    FAILURE_POSSIBLE,
    FAILURE_CERTAIN,
};

struct clock clock_start(const struct demand *demand);

/* Takes in the ticks from `first` to `last`, at each of which the state had these memberships. */
enum failure clock_advance(struct clock *clock, const struct demand *demand, int64_t first, int64_t last,
                           enum membership in_goal, enum membership in_excuse);

/* Widens the bounds to hold the histories of `other` too. */
void clock_include(struct clock *clock, const struct clock *other);

/* The bounds that hold for any history that has not failed by the end of `tick`. */
struct clock clock_of_any_history(const struct demand *demand, int64_t tick);

/* Whether being in the goal at `tick` can make a difference to some history. */
bool clock_heeds_goal(const struct clock *clock, const struct demand *demand, int64_t tick);

static inline bool demand_heeds_excuse(const struct demand *demand, int64_t tick)
{
    return demand->excuse >= 0 && tick >= demand->first && tick <= demand->last;
}

/* Whether nothing is owed after `tick`, and no later tick can open a window. */
static inline bool windows_are_met(const struct owed_windows *owed, const struct demand *demand, int64_t tick)
{
    return owed->count == 0 && (demand->excuse < 0 || tick >= demand->last);
}
