#include "daemon/systemd_notify.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/param.h>
#include <systemd/sd-daemon.h>

#include "daemon/base/clock.h"
#include "daemon/base/timing_constants.h"

enum {
    PINGS_PER_WATCHDOG_PERIOD = 3,
    MICROSECONDS_PER_MS = 1000,
};

void notify_progress(void)
{
    static _Atomic int64_t next_ns;
    int64_t now = clock_now_ns();
    if (now < next_ns)
        return;
    next_ns = now + SYSTEMD_PROGRESS_NS;
    sd_notifyf(0, "EXTEND_TIMEOUT_USEC=%d\nSTATUS=Compiling tasks", SYSTEMD_EXTENSION_MS * MICROSECONDS_PER_MS);
}

/* Sends the status line, after any other `assignments` of the protocol. Each of those ends in a newline. */
static void notify_status(const struct notifier *notifier, const char *assignments)
{
    struct health health = health_read(notifier->probe);
    const struct run_counters *counters = fleet_run_counters(notifier->fleet);
    sd_notifyf(0,
               "%sSTATUS=%s%s%s%s%sVehicles: %zu; runs satisfied: %" PRId64 ", violated: %" PRId64
               ", inconclusive: %" PRId64,
               assignments, fleet_is_overloaded(notifier->fleet) ? "Overloaded. " : "",
               health.store_problem ? "Store: " : "", health.store_problem ? health.store_problem : "",
               health.store_problem ? ". " : "", health.reload_failed ? "The last reload was refused. " : "",
               fleet_size(notifier->fleet), counters->verdicts[VERDICT_SATISFIED], counters->verdicts[VERDICT_VIOLATED],
               counters->verdicts[VERDICT_INCONCLUSIVE]);
}

static void notifier_on_timer(uv_timer_t *timer)
{
    notify_status(timer->data, sd_watchdog_enabled(0, NULL) > 0 ? "WATCHDOG=1\n" : "");
}

void notify_ready(struct notifier *notifier, uv_loop_t *loop, const struct fleet *fleet, struct health_probe probe)
{
    notifier->probe = probe;
    notifier->fleet = fleet;
    uv_timer_init(loop, &notifier->timer);
    notifier->timer.data = notifier;
    if (!getenv("NOTIFY_SOCKET"))
        return;
    uint64_t watchdog_us, period_ms = SYSTEMD_STATUS_MS;
    if (sd_watchdog_enabled(0, &watchdog_us) > 0)
        period_ms = MIN(period_ms, watchdog_us / MICROSECONDS_PER_MS / PINGS_PER_WATCHDOG_PERIOD + 1);
    uv_timer_start(&notifier->timer, notifier_on_timer, period_ms, period_ms);
    notify_status(notifier, "READY=1\n");
}

void notify_reloading(void)
{
    /* Type=notify-reload wants the time on CLOCK_MONOTONIC, which is libuv's. */
    sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, uv_hrtime() / 1000);
}

void notify_reloaded(const struct notifier *notifier)
{
    if (notifier->fleet)
        notify_status(notifier, "READY=1\n");
}

void notify_stopping(struct notifier *notifier)
{
    if (!notifier->fleet)
        return;
    uv_close((uv_handle_t *)&notifier->timer, NULL);
    sd_notify(0, "STOPPING=1");
}
