/*
 * A task as regions to keep to and regions to visit. Tasks of this form need no automaton, as a clock for each visit
 * tells all their progress. Ticks here count from the start of the run.
 */
#pragma once

#include "lib/progress/normal_form.h"

/* The end of a window that has none. Sums of a few ticks and windows stay far from overflow. */
#define TICK_NEVER (INT64_C(1) << 50)

/* `G[first,last] region` */
struct invariant {
    int clause, region;
    int64_t first, last;
};

/*
 * `G[first,last] (excuse or F[delay,delay+width] H[0,stay] goal)`: each tick that is not excused opens a window in
 * which a stay in the goal must end. A plain goal has first = last, and a patrol has no excuse.
 */
struct demand {
    int clause, goal, excuse; /* `excuse` is -1 if there is none */
    int64_t first, last, delay, width;
    int stay;
    bool is_entry; /* only restates that an invariant which starts late must hold at its first tick */
};

struct demands {
    int invariant_count, count;
    struct invariant invariants[MAX_REGIONS];
    struct demand items[MAX_REGIONS];
};

/* Adds the parts of a clause. Returns false if it has any other form. */
bool demands_add_clause(struct demands *demands, const struct normal_form *form, int clause);

/* Adds an entry for each invariant that starts after tick 1, as far as there is room. */
void demands_add_entries(struct demands *demands);

static inline bool demand_repeats(const struct demand *demand)
{
    return demand->last > demand->first;
}

/* The last tick that can matter to the demand. */
static inline int64_t demand_end(const struct demand *demand)
{
    int64_t end = demand->last + demand->delay + demand->width;
    return end < TICK_NEVER ? end : TICK_NEVER;
}

/* Tells whether stored clocks still mean the same. */
uint64_t demands_hash(const struct demands *demands);

/* Whether the automaton of these demands would plainly have too many stages, for one clause or for all together. */
bool demands_exceed_automaton(const struct demands *demands, int span);
