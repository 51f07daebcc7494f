/* The daemon's clocks, and the one timer that wakes the event loop for the fleet. */
#pragma once

#include <uv.h>

#include "daemon/time_units.h"

/* Monotonic, and counts suspend: vehicles move on while this machine sleeps. */
int64_t clock_now_ns(void);
int64_t clock_wall_ns(void);

/* libuv's timers count whole milliseconds from a cached time and stop in suspend; this one does neither. */
struct alarm {
    uv_poll_t watcher;
    int fd;
    int64_t due_ns;
};

/* Returns 0 or a libuv error. Only an alarm that was opened is closed. */
int alarm_open(struct alarm *alarm, uv_loop_t *loop);
void alarm_close(struct alarm *alarm);

/* Wakes the loop at `due_ns` or sooner, and does nothing else. */
void alarm_set(struct alarm *alarm, int64_t due_ns);
