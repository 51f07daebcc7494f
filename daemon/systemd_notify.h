/* What the daemon tells systemd. All of it does nothing without NOTIFY_SOCKET. */
#pragma once

#include <uv.h>

#include "daemon/base/health.h"
#include "daemon/fleet/fleet.h"

/* Asks for more time to start or reload. For any thread, and cheap enough to call at each step of a compilation. */
void notify_progress(void);

/* Keeps the status line fresh and feeds the watchdog. It runs on the loop, so a loop that hangs is noticed. */
struct notifier {
    uv_timer_t timer;
    const struct fleet *fleet; /* NULL until ready */
    struct health_probe probe;
};

/* Once serving. `notifier` starts zeroed. */
void notify_ready(struct notifier *notifier, uv_loop_t *loop, const struct fleet *fleet, struct health_probe probe);
void notify_reloading(void);
/* Whether or not the new config was taken. */
void notify_reloaded(const struct notifier *notifier);
void notify_stopping(struct notifier *notifier);
