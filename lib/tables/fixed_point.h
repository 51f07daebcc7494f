/*
 * Brings a run of inner tables to rest. Left alone, each picks slightly different parts for ever. But a feasible state
 * in which the vehicle can stand still is feasible at every earlier tick of the run, and so is any state that can reach
 * one in time. So one table grown from those states serves all the earlier ticks.
 */
#pragma once

#include "lib/tables/table_parts.h"

/* Whether a run of sets is still growing. */
struct growth {
    double total_width; /* the largest so far, as is the volume */
    int volume;
    int idle_steps;
};

/* The set's parts are general. Returns whether its volume is the largest so far. */
bool growth_note(struct scratch *scratch, struct growth *growth, struct set set);
bool growth_has_stopped(const struct growth *growth);

struct rest_set {
    struct set set; /* general parts */
    int ticks;      /* the most that its states need to come to rest */
    int volume;     /* on the scale of `struct growth` */
};

/*
 * The states that can come to rest in `within`, and stay in `pieces` on the way. The assembly gives the limits on parts
 * and rows. The search stops growing once the scratch has counted `last_work`.
 */
struct rest_set rest_set_find(struct scratch *scratch, const struct model *model, struct set within, struct set pieces,
                              struct assembly limits, uint64_t last_work);
