#include "daemon/fleet/run_samples.h"

#include <stdlib.h>

#include "daemon/fleet/fleet_internal.h"

enum {
    MAX_VEHICLES_WITH_SAMPLES = 256,
    MAX_SAMPLE_BYTES = 120 << 10, /* for one run */
};

void run_samples_extend(const struct fleet *fleet, struct watch *watch, const struct tick_sample *sample)
{
    struct run_record *record = &watch->record;
    bool wanted =
        fleet->vehicle_count <= MAX_VEHICLES_WITH_SAMPLES && fleet->compiled->config->daemon.http.kind != ADDRESS_NONE;
    /* A plot needs the run from its start, so keeping begins only at the first sample, while the verdict is pending. */
    if (wanted && !record->samples && watch->run.status.verdict == VERDICT_PENDING)
        record->samples = calloc(1, sizeof *record->samples);
    if (!record->samples)
        return;
    stored_sample_pack(record->samples, record->id, sample->tick, watch->run.status.polls, &sample->observation);
    if (record->samples->failed || record->samples->length > MAX_SAMPLE_BYTES)
        run_samples_discard(watch);
}

void run_samples_discard(struct watch *watch)
{
    if (watch->record.samples)
        buffer_free(watch->record.samples);
    free(watch->record.samples);
    watch->record.samples = NULL;
}

bool run_samples_copy(struct run_samples *copy, const struct watch *watch)
{
    const struct run_record *record = &watch->record;
    const struct run_status *status = &watch->run.status;
    if (status->phase == RUN_IDLE || status->phase == RUN_STARTING || !record->task->task)
        return false;
    *copy = (struct run_samples){.compiled = compiled_task_retain(record->task),
                                 .task = record->task->task,
                                 .run_id = record->id,
                                 .tick = status->tick,
                                 .end_seq = run_phase_is_over(status->phase) ? record->last_seq : INT64_MAX};
    snprintf(copy->vehicle, sizeof copy->vehicle, "%s", watch->vehicle->name);
    if (record->samples)
        buffer_add(&copy->packed, record->samples->data, record->samples->length);
    return true;
}

void run_samples_destroy(struct run_samples *copy)
{
    compiled_task_release(copy->compiled);
    buffer_free(&copy->packed);
}
