/* Tells systemd of the daemon's state by the sd_notify protocol. Without NOTIFY_SOCKET, nothing is sent. */
#pragma once

#include <uv.h>

#include "daemon/base/health.h"
#include "daemon/fleet/fleet.h"

/* Asks for more time to start or reload. Any thread may call it, and as often as it likes: the rate is limited. */
void notify_progress(void);

/* Refreshes the status line and pings the watchdog. It runs on the event loop, so systemd notices if that hangs. */
struct notifier {
    uv_timer_t timer;
    const struct fleet *fleet; /* NULL until ready */
    struct health_probe probe;
};

/* Call it once the daemon is serving. `notifier` starts zeroed. */
void notify_ready(struct notifier *notifier, uv_loop_t *loop, const struct fleet *fleet, struct health_probe probe);
void notify_reloading(void);
/* Call it when a reload has ended, whether or not the new config was accepted. */
void notify_reloaded(const struct notifier *notifier);
void notify_stopping(struct notifier *notifier);
