/* The daemon's clocks, and the one timer that wakes the event loop for the fleet. */
#pragma once

#include <uv.h>

#include "daemon/base/timing.h"

/* Monotonic, and counts suspend: vehicles move on while this machine sleeps. */
int64_t clock_now_ns(void);
int64_t clock_wall_ns(void);

/* libuv's timers count whole milliseconds from a cached time and stop in suspend; this one does neither. */
struct loop_timer {
    uv_poll_t watcher;
    int fd;
    int64_t due_ns;
};

/* Returns 0 or a libuv error. Only an alarm that was opened is closed. */
int loop_timer_open(struct loop_timer *timer, uv_loop_t *loop);
void loop_timer_close(struct loop_timer *timer);

/* Wakes the loop at `due_ns` or sooner, and does nothing else. */
void loop_timer_set(struct loop_timer *timer, int64_t due_ns);
