/*
 * Ends a series of inner tables, which would otherwise never converge because each step picks slightly different parts.
 *
 * A feasible state in which the vehicle can stand still is also feasible at every earlier tick of the series, and so is
 * any state that can reach such a state in time. So one table grown backwards from those states, the rest set, serves
 * all the earlier ticks.
 */
#pragma once

#include "lib/tables/table_parts.h"

/* Tracks whether a sequence of sets is still growing. Start from {0}. */
struct growth {
    double total_width; /* the largest sum of the bounding box's widths so far */
    int volume;         /* the largest so far, as a count of probe points */
    int idle_steps;     /* since either last grew */
};

/*
 * Records the next set, whose parts must be general. Returns whether its volume is at least that of every earlier one.
 */
bool growth_note(struct scratch *scratch, struct growth *growth, struct set set);
bool growth_has_stopped(const struct growth *growth);

struct rest_set {
    struct set set; /* general parts */
    int ticks;      /* the longest that any of its states needs to come to rest */
    int volume;     /* on the scale of `struct growth` */
};

/*
 * Returns states that can come to rest in `within` while they stay in `pieces`. `limits` gives the most parts and rows.
 * The set stops growing once the scratch's count of work passes `last_work`.
 */
struct rest_set rest_set_find(struct scratch *scratch, const struct model *model, struct set within, struct set pieces,
                              struct assembly limits, uint64_t last_work);
