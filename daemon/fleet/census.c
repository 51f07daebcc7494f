#include "daemon/fleet/census.h"

#include <stdio.h>

enum {
    SLICE_VEHICLES = 2048
};

enum gravity {
    GRAVITY_NONE,
    GRAVITY_LATE,
    GRAVITY_OFF_MODEL,
    GRAVITY_INCONCLUSIVE,
    GRAVITY_LOST,
    GRAVITY_UNCERTAIN,
    GRAVITY_VIOLATED,
};

int report_gravity(const struct vehicle_report *report)
{
    const struct run_summary *run = &report->summary;
    bool active = run_phase_is_active(report->phase);
    if (run->verdict == VERDICT_VIOLATED)
        return GRAVITY_VIOLATED;
    if (run->verdict == VERDICT_UNCERTAIN)
        return GRAVITY_UNCERTAIN;
    if (active && run->link == LINK_LOST)
        return GRAVITY_LOST;
    if (report->phase == RUN_FINISHED && run->verdict == VERDICT_INCONCLUSIVE)
        return GRAVITY_INCONCLUSIVE;
    if (report->off_model_count > 0)
        return GRAVITY_OFF_MODEL;
    return active && run->link == LINK_LATE ? GRAVITY_LATE : GRAVITY_NONE;
}

void concerns_offer(struct concern *worst, size_t count, int gravity, const char *vehicle)
{
    size_t at = count;
    while (at > 0 && worst[at - 1].gravity < gravity)
        at--;
    if (at == count)
        return;
    memmove(worst + at + 1, worst + at, (count - at - 1) * sizeof *worst);
    worst[at].gravity = gravity;
    snprintf(worst[at].vehicle, sizeof worst[at].vehicle, "%s", vehicle);
}

void headcount_add(struct headcount *count, const struct vehicle_report *report)
{
    count->vehicles++;
    count->phases[report->phase]++;
    count->verdicts[report->summary.verdict]++;
    count->links[report->summary.link] += run_phase_is_active(report->phase);
    concerns_offer(count->worst, WORST_VEHICLES, report_gravity(report), report->summary.vehicle);
}

bool census_advance(struct census *census, const struct fleet *fleet)
{
    for (int i = 0; i < SLICE_VEHICLES && census->next < fleet_size(fleet); i++) {
        struct vehicle_report report = fleet_report(fleet, fleet_vehicle(fleet, census->next++));
        headcount_add(&census->partial, &report);
    }
    if (census->next < fleet_size(fleet))
        return false;
    *census = (struct census){.last = census->partial};
    return true;
}
