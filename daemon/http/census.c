#include "daemon/http/census.h"

enum {
    SLICE_VEHICLES = 2048
};

static void headcount_add(struct headcount *count, const struct vehicle_report *report)
{
    count->phases[report->phase]++;
    if (!run_phase_is_active(report->phase))
        return;
    count->links[report->summary.link]++;
    count->uncertain += report->summary.verdict == VERDICT_UNCERTAIN;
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
