#include "daemon/fleet/shared_polls.h"

static int64_t watch_step_ns(const struct watch *watch)
{
    return task_get_spec(watch_live_run(watch)->task)->model->step_ns;
}

int64_t shared_polls_find_origin(const struct watch *watch)
{
    for (const struct watch *other = watch->vehicle->watches; other; other = other->next) {
        const struct run_status *status = &watch_live_run(other)->status;
        if (other != watch && watch_is_polling(other) && status->phase == RUN_RUNNING &&
            watch_step_ns(other) == watch_step_ns(watch))
            return status->origin_ns;
    }
    return NEVER;
}

int64_t shared_polls_first_tick(const struct watch *watch, int64_t time_ns)
{
    struct tick_clock clock = {shared_polls_find_origin(watch), watch_step_ns(watch)};
    return clock.origin_ns == NEVER ? time_ns : tick_time_from(clock, time_ns);
}

enum delivery watch_send(struct fleet *fleet, struct watch *watch, struct notice notice)
{
    notice.vehicle = watch->vehicle->name;
    notice.run = watch->incident && notice.kind != NOTICE_DONE ? watch->incident->token : watch->record.token;
    return fleet->host.send(fleet->host.context, watch->vehicle, &notice);
}

enum poll_delivery shared_polls_send_poll(struct fleet *fleet, struct watch *watch, int64_t tick)
{
    struct vehicle *vehicle = watch->vehicle;
    int64_t now = vehicle->watches->next ? fleet_now(fleet) : 0;
    for (const struct watch *other = vehicle->watches; other; other = other->next)
        if (other != watch && watch_live_run(other) == vehicle->poller && run_awaits_reply(vehicle->poller) &&
            now - vehicle->polled_ns <= MIN(SHARED_POLL_NS, watch_step_ns(watch) / 4))
            return POLL_SHARED;
    if (watch_send(fleet, watch, (struct notice){.kind = NOTICE_POLL, .tick = tick}) == DELIVERY_NONE)
        return POLL_UNSENT;
    vehicle->poller = watch_live_run(watch);
    vehicle->polled_ns = now;
    return POLL_SENT;
}

/*
 * No notice is sent while the vehicle may be polled at any moment: during an incident, while a new run is about to take
 * over, or while another run waits for a reply. That run will send the notice when it has decided.
 */
void shared_polls_send_sleep(struct fleet *fleet, struct watch *watch, int64_t sleep_ms)
{
    if (!watch->vehicle->spec->sleep_notice)
        return;
    for (const struct watch *other = watch->vehicle->watches; other; other = other->next) {
        if (other->incident || watch_is_to_hand_over(other))
            return;
        if (other == watch || !watch_is_polling(other))
            continue;
        if (run_awaits_reply(&other->run))
            return;
        sleep_ms = MIN(sleep_ms, run_timing_at(&other->run, fleet_now(fleet)).next_poll_ms);
    }
    watch->vehicle->asleep_until_ns = fleet_now(fleet) + sleep_ms * MILLISECOND;
    watch_send(fleet, watch, (struct notice){.kind = NOTICE_SLEEP, .sleep_ms = sleep_ms});
}
