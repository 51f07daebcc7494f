/*
 * A standing run's state in a few bytes, so that its old samples can go. It holds a box in the user's units and nothing
 * of the tables, so every later release can resume from it.
 */
#pragma once

#include "lib/monitor/monitor.h"

enum {
    CHECKPOINT_MOST_BYTES = 512
};

/* Returns the size, or 0 if there is none to be had now: the run is over, has just begun, or has no usable sample. */
size_t monitor_checkpoint(const struct monitor *monitor, unsigned char bytes[CHECKPOINT_MOST_BYTES]);

/*
 * A monitor of the same task that knows at most what that one knew. `last` gets that one's last decision. NULL if the
 * bytes are not a checkpoint of such a task, or memory runs out.
 */
struct monitor *monitor_resume(const struct task *task, struct workspace *workspace, const unsigned char *bytes,
                               size_t size, struct decision *last);
