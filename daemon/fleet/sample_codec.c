/*
 * Packed samples are stored, so their layout is fixed. Five unsigned LEB128 numbers: the run, the tick, the polls so
 * far, the mask of the reported variables, and the mask of those whose bounds differ. Then, for each reported
 * variable, its lower bound and, if it differs, its upper one, as little-endian doubles.
 */
#include "daemon/fleet/sample_codec.h"

#include <assert.h>
#include <endian.h>
#include <string.h>

enum {
    HEAD_NUMBERS = 5,
    MAX_NUMBER_BYTES = 9, /* 63 bits, enough for any int64_t that is not negative */
    DIGIT_BITS = 7,
    CONTINUATION_BIT = 1 << DIGIT_BITS,
};

static unsigned char *number_pack(unsigned char *at, uint64_t number)
{
    for (; number >= CONTINUATION_BIT; number >>= DIGIT_BITS)
        *at++ = (unsigned char)(number | CONTINUATION_BIT);
    *at++ = (unsigned char)number;
    return at;
}

static unsigned char *real_pack(unsigned char *at, double real)
{
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return mempcpy(at, &(uint64_t){htole64(bits)}, sizeof bits);
}

void stored_sample_pack(struct buffer *out, int64_t run_id, int64_t tick, int64_t polls,
                        const struct observation *observation)
{
    uint32_t reported = observation->reported, ranged = 0;
    for (int i = 0; reported >> i; i++)
        if ((reported >> i & 1) && observation->low[i] != observation->high[i])
            ranged |= 1U << i;
    unsigned char packed[(size_t)HEAD_NUMBERS * MAX_NUMBER_BYTES + sizeof *observation], *at = packed;
    const int64_t head[HEAD_NUMBERS] = {run_id, tick, polls, reported, ranged};
    for (int i = 0; i < HEAD_NUMBERS; i++)
        at = number_pack(at, (uint64_t)head[i]);
    for (int i = 0; reported >> i; i++) {
        if (reported >> i & 1)
            at = real_pack(at, observation->low[i]);
        if (ranged >> i & 1)
            at = real_pack(at, observation->high[i]);
    }
    buffer_add(out, packed, (size_t)(at - packed));
}

struct byte_cursor {
    const unsigned char *at, *end;
};

static bool number_unpack(struct byte_cursor *cursor, int64_t *number)
{
    *number = 0;
    for (int i = 0; i < MAX_NUMBER_BYTES && cursor->at < cursor->end; i++) {
        *number |= (int64_t)(*cursor->at % CONTINUATION_BIT) << (i * DIGIT_BITS);
        if (*cursor->at++ < CONTINUATION_BIT)
            return true;
    }
    return false;
}

static bool real_unpack(struct byte_cursor *cursor, double *real)
{
    uint64_t bits;
    if ((size_t)(cursor->end - cursor->at) < sizeof bits)
        return false;
    memcpy(&bits, cursor->at, sizeof bits);
    memcpy(real, &(uint64_t){le64toh(bits)}, sizeof bits);
    cursor->at += sizeof bits;
    return true;
}

size_t stored_sample_unpack(const unsigned char *bytes, size_t length, struct stored_sample *sample)
{
    struct byte_cursor cursor = {bytes, bytes + length};
    int64_t reported, ranged;
    *sample = (struct stored_sample){0};
    if (!number_unpack(&cursor, &sample->run_id) || !number_unpack(&cursor, &sample->tick) ||
        !number_unpack(&cursor, &sample->polls) || !number_unpack(&cursor, &reported) ||
        !number_unpack(&cursor, &ranged) || reported >> MAX_STATES)
        return 0;
    struct observation *observation = &sample->observation;
    observation->reported = (uint32_t)reported;
    for (int i = 0; reported >> i; i++) {
        if (!(reported >> i & 1))
            continue;
        if (!real_unpack(&cursor, &observation->low[i]))
            return 0;
        observation->high[i] = observation->low[i];
        if ((ranged >> i & 1) && !real_unpack(&cursor, &observation->high[i]))
            return 0;
        /* The test is negated so that it refuses NaN too. */
        if (!(observation->low[i] <= observation->high[i]))
            return 0;
    }
    return (size_t)(cursor.at - bytes);
}

/* One step of an insertion sort by tick, which is quick on samples that are in order or nearly so. */
static void sample_insert(struct buffer *array, const struct stored_sample *sample)
{
    size_t count = array->length / sizeof *sample, at = count;
    buffer_add(array, sample, sizeof *sample);
    if (array->failed)
        return;
    struct stored_sample *samples = (void *)array->data;
    while (at > 0 && samples[at - 1].tick >= sample->tick)
        at--;
    if (at < count && samples[at].tick == sample->tick)
        buffer_truncate(array, count * sizeof *sample);
    else
        memmove(samples + at + 1, samples + at, (count - at) * sizeof *sample);
    samples[at] = *sample;
}

struct stored_sample *stored_samples_unpack(const struct buffer *packed, struct buffer *array, size_t *count)
{
    buffer_truncate(array, 0);
    array->failed |= packed->failed;
    for (size_t at = 0; at < packed->length && !array->failed;) {
        struct stored_sample sample;
        size_t used = stored_sample_unpack((const unsigned char *)packed->data + at, packed->length - at, &sample);
        assert(used > 0);
        sample_insert(array, &sample);
        at += used;
    }
    *count = array->failed ? 0 : array->length / sizeof(struct stored_sample);
    return (void *)array->data;
}
