#include "daemon/fleet/trail.h"

#include <stdlib.h>

#include "daemon/fleet/state.h"

enum {
    MAX_TRAILED_VEHICLES = 256,
    MAX_TRAIL_BYTES = 120 << 10,
};

void trail_extend(const struct fleet *fleet, struct run *run, const struct step *step)
{
    bool wanted =
        fleet->vehicle_count <= MAX_TRAILED_VEHICLES && fleet->catalog->config->daemon.http.kind != ADDRESS_NONE;
    if (wanted && !run->trail && run->taken_tick == NO_TICK)
        run->trail = calloc(1, sizeof *run->trail);
    if (!run->trail)
        return;
    ledger_add_sample(run->trail, run->id, step->tick, run->polls, &step->observation);
    if (run->trail->samples.failed || run->trail->samples.length > MAX_TRAIL_BYTES)
        trail_forget(run);
}

void trail_forget(struct run *run)
{
    if (run->trail)
        buffer_free(&run->trail->samples);
    free(run->trail);
    run->trail = NULL;
}

bool trail_copy(struct trail *trail, const struct vehicle *vehicle)
{
    const struct run *run = &vehicle->run;
    if (run->phase == RUN_IDLE || run->phase == RUN_STARTING)
        return false;
    *trail = (struct trail){.catalog = catalog_retain(run->catalog),
                            .task = run->task,
                            .vehicle = run->name,
                            .run_id = run->id,
                            .tick = run->verdict_tick,
                            .end_seq = run_phase_is_over(run->phase) ? run->last_seq : INT64_MAX};
    if (run->trail)
        buffer_add(&trail->packed, run->trail->samples.data, run->trail->samples.length);
    return true;
}

void trail_destroy(struct trail *trail)
{
    catalog_release(trail->catalog);
    buffer_free(&trail->packed);
}
