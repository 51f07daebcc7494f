/* The fleet's side of the store: what it hands over to be saved, and how it takes up saved runs again. */
#pragma once

#include "daemon/fleet/change_set.h"
#include "daemon/fleet/fleet.h"

/* A watch's latest run, as read back from the store. */
struct saved_run {
    struct compiled_config *compiled; /* the config that `spec` belongs to, and that `task` was made from */
    struct compiled_task *task;       /* it need not be compiled */
    const struct vehicle_spec *spec;
    int64_t id, last_seq, origin_ns, tick, polls;
    enum run_phase phase;
    enum verdict verdict;
    const char *token;
    const char *reason; /* the full reason, if the run was violated; may be NULL */
    uint64_t reason_clauses;
    struct stored_checkpoint *checkpoint; /* may be NULL */
    struct incident_summary incident;
    bool cannot_resume; /* its task can no longer be read, or it has a deadline and the downtime is unknown */
};

/*
 * From now on the fleet writes into `changes`, and nobody hears of an event until fleet_publish() allows it. Call it
 * before any run starts; events go on from `last_seq`.
 */
void fleet_record_changes(struct fleet *fleet, struct change_set *changes, int64_t last_seq);
/* Publishes the events up to `seq`, and announces the end of each run whose last event is among them. */
void fleet_publish(struct fleet *fleet, int64_t seq);
/* Writes every watch's latest run into the change set again, for a store that has lost them. */
void fleet_save_all_runs(struct fleet *fleet);

/*
 * Restores a watch's latest run. `samples` must be sorted by tick. An active run that cannot resume is stopped. A
 * vehicle that is no longer in the config is added as a retired one. Returns false if memory runs out.
 */
bool fleet_restore(struct fleet *fleet, const struct saved_run *saved, const struct stored_sample *samples,
                   size_t count);
/* Call it after the last fleet_restore(). It treats the runs as a reload to the present config would. */
struct run_changes fleet_finish_restore(struct fleet *fleet);
