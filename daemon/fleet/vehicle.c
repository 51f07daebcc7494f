/* What the outside sees of a vehicle. */
#include <string.h>
#include <sys/param.h>

#include "daemon/fleet/run.h"

size_t vehicle_index(const struct vehicle *vehicle)
{
    return vehicle->index;
}

const struct vehicle_spec *vehicle_get_spec(const struct vehicle *vehicle)
{
    return vehicle->spec;
}

void *vehicle_get_route(const struct vehicle *vehicle)
{
    return vehicle->route;
}

void vehicle_set_route(struct vehicle *vehicle, void *route)
{
    vehicle->route = route;
}

bool vehicle_is_active(const struct vehicle *vehicle)
{
    return run_phase_is_active(vehicle->run.phase);
}

bool vehicle_is_done(const struct vehicle *vehicle)
{
    return run_phase_is_over(vehicle->run.phase);
}

const struct task_spec *vehicle_run_task(const struct vehicle *vehicle)
{
    return vehicle->run.task ? task_get_spec(vehicle->run.task) : NULL;
}

const struct model_spec *vehicle_model(const struct vehicle *vehicle, const char *run)
{
    return vehicle->run.task && (!run || strcmp(run, vehicle->run.token) == 0) ? run_model(&vehicle->run) : NULL;
}

static const struct task *vehicle_task(const struct fleet *fleet, const struct vehicle *vehicle)
{
    return vehicle->run.task ? vehicle->run.task : fleet->catalog->tasks[vehicle->spec->task];
}

struct run_summary vehicle_summarise(const struct fleet *fleet, const struct vehicle *vehicle)
{
    const struct run *run = &vehicle->run;
    struct run_summary summary = {
        .vehicle = run->name ? run->name : vehicle->spec->name,
        .task = task_get_spec(vehicle_task(fleet, vehicle)),
        .tick = run->verdict_tick,
        .polls = run->polls,
        .verdict = run->verdict,
        .link = vehicle->link,
    };
    memcpy(summary.run, run->token, sizeof summary.run);
    return summary;
}

static int64_t run_next_poll_ms(const struct run *run, int64_t now)
{
    if (!run_phase_is_active(run->phase))
        return -1;
    if (run->phase == RUN_STARTING)
        return MAX(run->poll.retry_ns - now, 0) / MILLISECOND;
    return MAX(run_tick_time(run, run->next_tick) - now, 0) / MILLISECOND;
}

struct vehicle_report fleet_report(const struct fleet *fleet, const struct vehicle *vehicle)
{
    const struct run *run = &vehicle->run;
    int64_t now = fleet_now(fleet);
    struct vehicle_report report = {
        .summary = vehicle_summarise(fleet, vehicle),
        .phase = run->phase,
        .horizon = task_horizon(vehicle_task(fleet, vehicle)),
        .open_clauses = run->open_clauses,
        .reason = run->unannounced ? NULL : run->reason,
        .off_model_count = run->off_model_count,
        .off_model = run->off_model,
        .sample_age_ms = -1,
        .next_poll_ms = run_next_poll_ms(run, now),
    };
    if (run->unannounced) {
        report.phase = RUN_RUNNING;
        report.summary.verdict = run->open_verdict;
        report.next_poll_ms = 0;
    }
    if (run->phase == RUN_IDLE || run->sampled_ns == NEVER)
        return report;
    report.sample_age_ms = (now - run->sampled_ns) / MILLISECOND;
    int64_t ticks = MAX(MAX(run->taken_tick, run->poll.tick), 0) + 1;
    report.polls_saved = 1 - (double)run->polls / (double)ticks;
    return report;
}
