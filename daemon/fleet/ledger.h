/* What the fleet has done since it was last saved. The fleet fills a ledger; then any one thread may read it. */
#pragma once

#include "daemon/events/event.h"
#include "daemon/fleet/catalog.h"
#include "daemon/fleet/sample_codec.h"
#include "lib/base/buffer.h"
#include "lib/monitor/checkpoint.h"

/* The state of a vehicle's latest run, with the event that brought it about unless `event.seq` is 0. An EVENT_EXPLAINED
 * may be of an earlier run, and comes with `catalog` and `run_id` alone. */
struct ledger_entry {
    struct event event;
    struct catalog *catalog; /* a counted reference to what the event points into */
    int64_t run_id;          /* the number of the event that started the run; 0 if the vehicle has left */
    int64_t last_seq;        /* of the run's last event */
    int64_t origin_ns;
    enum run_phase phase;
};

/* Where a standing run is resumed from, in place of its samples up to `tick`. */
struct ledger_checkpoint {
    int64_t run_id, tick, polls;
    int64_t off_model_count;
    struct off_model off_model;
    size_t size; /* 0 if the monitor had none to give: then only `polls` is news */
    unsigned char bytes[CHECKPOINT_MOST_BYTES];
};

/* A zeroed ledger is empty. */
struct ledger {
    struct buffer entries;     /* of struct ledger_entry */
    struct buffer samples;     /* packed */
    struct buffer checkpoints; /* of struct ledger_checkpoint */
};

void ledger_add_entry(struct ledger *ledger, const struct ledger_entry *entry);
size_t ledger_bytes(const struct ledger *ledger);
size_t ledger_count(const struct ledger *ledger);
const struct ledger_entry *ledger_entries(const struct ledger *ledger);

/* Appends `from` to `ledger`, and leaves it empty. */
void ledger_move(struct ledger *ledger, struct ledger *from);
void ledger_clear(struct ledger *ledger);
