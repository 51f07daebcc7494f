/* The fleet's side of the store: what it hands over to be saved, and how it takes up saved runs again. */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/fleet/fleet.h"

struct saved_run {
    struct compiled_config *compiled;
    const struct task *task;
    const struct vehicle_spec *spec; /* both of that compiled config */
    int64_t id, last_seq, origin_ns, tick, polls;
    enum run_phase phase;
    enum verdict verdict;
    const char *token;
    const char *reason; /* the full one, of a violated run; may be NULL */
    uint64_t reason_clauses;
    struct stored_checkpoint *checkpoint; /* may be NULL */
    bool orphaned;                        /* its own task could not be had, so it cannot go on */
};

/*
 * From now on the fleet writes into `changes`, and nobody hears of an event until fleet_publish() allows it. Call it
 * before any run starts; events go on from `last_seq`.
 */
void fleet_record_changes(struct fleet *fleet, struct change_set *changes, int64_t last_seq);
void fleet_publish(struct fleet *fleet, int64_t seq);
/* Enters every vehicle's latest run again, for a store that has lost them. */
void fleet_save_all_runs(struct fleet *fleet);

/* Restores a vehicle's latest run from any checkpoint and its samples, in order of tick. False if memory runs out. */
bool fleet_restore(struct fleet *fleet, const struct saved_run *saved, const struct stored_sample *samples,
                   size_t count);
