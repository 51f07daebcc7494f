/*
 * A change set is what the fleet has done since it was last saved, and the store writes one in each transaction. Any
 * one thread may read a change set. Only the event loop's thread may fill, move or clear it, as that changes reference
 * counts.
 */
#pragma once

#include "daemon/base/compiled_config.h"
#include "daemon/events/event.h"
#include "daemon/fleet/sample_codec.h"
#include "lib/base/buffer.h"
#include "lib/monitor/checkpoint.h"

/*
 * The state of a watch's latest run, with the event that brought it about. There are three special forms:
 *   - If `event.seq` is 0, there is no event to store, and `event` only carries the run's summary.
 *   - If `run_id` is 0, the vehicle has left the config, and only its name is set; or, with `task`, that watch has
 * gone.
 *   - An EVENT_EXPLAINED may belong to an earlier run, and comes with only `task` and `run_id`.
 */
struct run_update {
    struct event event;
    struct compiled_task *task;       /* held for its spec, which the event points into */
    struct compiled_config *compiled; /* a counted reference to a config from which the task can be made again */
    int64_t run_id;                   /* the number of the event that started the run */
    int64_t last_seq;                 /* the number of the run's last event */
    int64_t origin_ns;                /* the time of tick 0, on the monotonic clock */
    enum run_phase phase;
    bool is_own_task;   /* as in struct run_record */
    bool is_only_watch; /* a new run then replaces all the vehicle's runs, and otherwise just that of the same task */
    struct incident_summary incident;
};

/* A standing run, or a very long one, is resumed from a checkpoint in place of its samples up to `tick`. */
struct stored_checkpoint {
    int64_t run_id, tick, polls;
    int64_t off_model_count;
    struct off_model off_model;
    size_t size; /* 0 if the monitor had no checkpoint to give: then only `polls` is saved */
    unsigned char bytes[CHECKPOINT_MAX_BYTES];
};

/* A zeroed change set is empty. */
struct change_set {
    struct buffer updates;     /* of struct run_update */
    struct buffer samples;     /* as from stored_sample_pack() */
    struct buffer checkpoints; /* of struct stored_checkpoint */
};

/* Takes references to what the update points into. If memory runs out, `updates.failed` is set instead. */
void change_set_add_update(struct change_set *changes, const struct run_update *update);
/* Tells the store not to restore the vehicle's run of that task, or any of its runs if `task` is NULL. */
void change_set_add_removal(struct change_set *changes, const char *vehicle, struct compiled_task *task);
size_t change_set_bytes(const struct change_set *changes);
size_t change_set_count(const struct change_set *changes);
const struct run_update *change_set_updates(const struct change_set *changes);

/* Appends `from` to `changes`, and leaves it empty. */
void change_set_move(struct change_set *changes, struct change_set *from);
void change_set_clear(struct change_set *changes);
