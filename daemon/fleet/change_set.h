/* What the fleet has done since it was last saved. The fleet fills a change set; then any one thread may read it. */
#pragma once

#include "daemon/base/compiled_config.h"
#include "daemon/events/event.h"
#include "daemon/fleet/sample_codec.h"
#include "lib/base/buffer.h"
#include "lib/monitor/checkpoint.h"

/* The state of a vehicle's latest run, with the event that brought it about unless `event.seq` is 0. An EVENT_EXPLAINED
 * may be of an earlier run, and comes with `compiled` and `run_id` alone. */
struct run_update {
    struct event event;
    struct compiled_config *compiled; /* a counted reference to what the event points into */
    int64_t run_id;                   /* the number of the event that started the run; 0 if the vehicle has left */
    int64_t last_seq;                 /* of the run's last event */
    int64_t origin_ns;
    enum run_phase phase;
};

/* Where a standing run is resumed from, in place of its samples up to `tick`. */
struct stored_checkpoint {
    int64_t run_id, tick, polls;
    int64_t off_model_count;
    struct off_model off_model;
    size_t size; /* 0 if the monitor had none to give: then only `polls` is news */
    unsigned char bytes[CHECKPOINT_MOST_BYTES];
};

/* A zeroed change set is empty. */
struct change_set {
    struct buffer entries;     /* of struct run_update */
    struct buffer samples;     /* packed */
    struct buffer checkpoints; /* of struct stored_checkpoint */
};

void change_set_add_update(struct change_set *changes, const struct run_update *entry);
size_t change_set_bytes(const struct change_set *changes);
size_t change_set_count(const struct change_set *changes);
const struct run_update *change_set_updates(const struct change_set *changes);

/* Appends `from` to `changes`, and leaves it empty. */
void change_set_move(struct change_set *changes, struct change_set *from);
void change_set_clear(struct change_set *changes);
