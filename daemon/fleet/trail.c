#include "daemon/fleet/trail.h"

#include <stdlib.h>

#include "daemon/fleet/state.h"

enum {
    MAX_TRAILED_VEHICLES = 256,
    MAX_TRAIL_BYTES = 120 << 10,
};

void trail_extend(const struct fleet *fleet, struct vehicle *vehicle, const struct tick_sample *sample)
{
    struct run_record *record = &vehicle->record;
    bool wanted =
        fleet->vehicle_count <= MAX_TRAILED_VEHICLES && fleet->catalog->config->daemon.http.kind != ADDRESS_NONE;
    if (wanted && !record->samples && vehicle->run.status.verdict == VERDICT_PENDING)
        record->samples = calloc(1, sizeof *record->samples);
    if (!record->samples)
        return;
    stored_sample_pack(record->samples, record->id, sample->tick, vehicle->run.status.polls, &sample->observation);
    if (record->samples->failed || record->samples->length > MAX_TRAIL_BYTES)
        trail_forget(vehicle);
}

void trail_forget(struct vehicle *vehicle)
{
    if (vehicle->record.samples)
        buffer_free(vehicle->record.samples);
    free(vehicle->record.samples);
    vehicle->record.samples = NULL;
}

bool trail_copy(struct trail *trail, const struct vehicle *vehicle)
{
    const struct run_record *record = &vehicle->record;
    const struct run_status *status = &vehicle->run.status;
    if (status->phase == RUN_IDLE || status->phase == RUN_STARTING)
        return false;
    *trail = (struct trail){.catalog = catalog_retain(record->catalog),
                            .task = vehicle->run.task,
                            .vehicle = record->name,
                            .run_id = record->id,
                            .tick = status->tick,
                            .end_seq = run_phase_is_over(status->phase) ? record->last_seq : INT64_MAX};
    if (record->samples)
        buffer_add(&trail->packed, record->samples->data, record->samples->length);
    return true;
}

void trail_destroy(struct trail *trail)
{
    catalog_release(trail->catalog);
    buffer_free(&trail->packed);
}
