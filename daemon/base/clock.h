/* The daemon's clocks, and the one timer that wakes the event loop for the fleet. */
#pragma once

#include <uv.h>

#include "daemon/base/timing_constants.h"

/* Returns the monotonic time. It includes suspend, because vehicles keep moving while this machine sleeps. */
int64_t clock_now_ns(void);
/* Returns the time since the Unix epoch, which can step in either direction. */
int64_t clock_wall_ns(void);

/*
 * A timerfd on the clock of clock_now_ns(). libuv's own timers will not do: they count whole milliseconds from a cached
 * time, and stop during suspend.
 */
struct loop_timer {
    uv_poll_t watcher;
    int fd;
    int64_t due_ns; /* NEVER while the timer is not armed */
};

/* Returns 0 or a libuv error. Close the timer only if it was opened. */
int loop_timer_open(struct loop_timer *timer, uv_loop_t *loop);
void loop_timer_close(struct loop_timer *timer);

/* Makes the loop wake at `due_ns` or sooner; there is no callback. `due_ns` must be positive, or NEVER. */
void loop_timer_set(struct loop_timer *timer, int64_t due_ns);
