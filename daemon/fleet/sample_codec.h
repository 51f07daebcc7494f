/* Samples packed into bytes, as they are kept in the store and in memory. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/monitor/observation.h"

/*
 * What a run's monitor was given for one tick. `polls` is how many ticks the run had polled by then. A later sample of
 * the same run and tick replaces an earlier one.
 */
struct stored_sample {
    int64_t run_id, tick, polls;
    struct observation observation;
};

void stored_sample_pack(struct buffer *out, int64_t run_id, int64_t tick, int64_t polls,
                        const struct observation *observation);
/* Unpacks the first sample of `bytes`, and returns its length; 0 if it is damaged. */
size_t stored_sample_unpack(const unsigned char *bytes, size_t length, struct stored_sample *sample);

/*
 * Unpacks the samples of one run into an array that is sorted by tick and has no tick twice. `packed` must be known to
 * be undamaged. The result points into `array`, whose `failed` is set if memory has run out.
 */
struct stored_sample *stored_samples_unpack(const struct buffer *packed, struct buffer *array, size_t *count);
