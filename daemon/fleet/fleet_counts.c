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
    counts->links[report->summary.link] += run_phase_is_active(report->phase);
    ranking_insert(counts->worst, WORST_VEHICLES, report_severity(report), report->summary.vehicle);
}

bool fleet_counter_advance(struct fleet_counter *counter, const struct fleet *fleet)
{
    for (int i = 0; i < SLICE_VEHICLES && counter->next < fleet_size(fleet); i++) {
        struct vehicle_report report = fleet_report(fleet, fleet_vehicle(fleet, counter->next++));
        fleet_counts_add(&counter->partial, &report);
    }
    if (counter->next < fleet_size(fleet))
        return false;
    *counter = (struct fleet_counter){.last = counter->partial};
    return true;
}
