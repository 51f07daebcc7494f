#include "daemon/fleet/fleet_counts.h"

#include <stdio.h>

enum {
    SLICE_VEHICLES = 2048
};

enum severity {
    SEVERITY_NONE,
    SEVERITY_LATE,
    SEVERITY_OFF_MODEL,
    SEVERITY_INCONCLUSIVE,
    SEVERITY_LOST,
    SEVERITY_UNCERTAIN,
    SEVERITY_VIOLATED,
};

int report_severity(const struct vehicle_report *report)
{
    const struct run_summary *run = &report->summary;
    bool active = run_phase_is_active(report->phase);
    if (run->verdict == VERDICT_VIOLATED)
        return SEVERITY_VIOLATED;
    if (run->verdict == VERDICT_UNCERTAIN)
        return SEVERITY_UNCERTAIN;
    if (active && run->link == LINK_LOST)
        return SEVERITY_LOST;
    if (report->phase == RUN_FINISHED && run->verdict == VERDICT_INCONCLUSIVE)
        return SEVERITY_INCONCLUSIVE;
    if (report->off_model_count > 0)
        return SEVERITY_OFF_MODEL;
    return active && run->link == LINK_LATE ? SEVERITY_LATE : SEVERITY_NONE;
}

void ranking_insert(struct ranked_vehicle *worst, size_t count, int severity, const char *vehicle)
{
    size_t at = count;
    while (at > 0 && worst[at - 1].severity < severity)
        at--;
    if (at == count)
        return;
    memmove(worst + at + 1, worst + at, (count - at - 1) * sizeof *worst);
    worst[at].severity = severity;
    snprintf(worst[at].vehicle, sizeof worst[at].vehicle, "%s", vehicle);
}

void fleet_counts_add(struct fleet_counts *counts, const struct vehicle_report *report)
{
    counts->vehicles++;
    counts->phases[report->phase]++;
    counts->verdicts[report->summary.verdict]++;
    counts->links[report->summary.link] += run_phase_is_active(report->phase) || report->incident.start_ns;
    ranking_insert(counts->worst, WORST_VEHICLES, report_severity(report), report->summary.vehicle);
}

/* A standing task that was lost counts as violated until the vehicle recovers, or a command starts or stops it. */
static void fleet_counts_add_vehicle(struct fleet_counts *counts, const struct fleet *fleet,
                                     const struct vehicle *vehicle)
{
    struct vehicle_report report = fleet_report(fleet, vehicle);
    fleet_counts_add(counts, &report);
    bool is_uncertain = false, is_in_violation = false, is_outdated = false;
    const struct watch *first = vehicle_first_watch(vehicle);
    for (const struct watch *watch = first; watch; watch = watch_next(watch)) {
        report = watch_next(first) ? watch_report(fleet, watch) : report;
        is_uncertain |= report.summary.verdict == VERDICT_UNCERTAIN;
        is_outdated |= report.is_outdated;
        is_in_violation |=
            report.summary.verdict == VERDICT_VIOLATED && report.horizon < 0 && report.phase == RUN_FINISHED;
    }
    counts->uncertain += is_uncertain;
    counts->outdated += is_outdated;
    counts->in_violation += is_in_violation;
}

bool fleet_counter_advance(struct fleet_counter *counter, const struct fleet *fleet)
{
    for (int i = 0; i < SLICE_VEHICLES && counter->next < fleet_size(fleet); i++)
        fleet_counts_add_vehicle(&counter->partial, fleet, fleet_vehicle(fleet, counter->next++));
    if (counter->next < fleet_size(fleet))
        return false;
    *counter = (struct fleet_counter){.last = counter->partial};
    return true;
}
