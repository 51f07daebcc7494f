/*
 * Packed samples are stored, so their layout is fixed. Five unsigned LEB128 numbers: the run, the tick, the polls so
 * far, the mask of the reported variables, and the mask of those whose bounds differ. Then, for each reported
 * variable, its lower bound and, if it differs, its upper one, as little-endian doubles.
 */
#include "daemon/fleet/ledger.h"

#include <endian.h>
#include <string.h>

#include "daemon/fleet/reason.h"

enum {
    HEAD_NUMBERS = 5,
    MAX_NUMBER_BYTES = 9,
    DIGIT_BITS = 7,
    MORE = 1 << DIGIT_BITS,
};

void ledger_add_entry(struct ledger *ledger, const struct ledger_entry *entry)
{
    buffer_add(&ledger->entries, entry, sizeof *entry);
    if (ledger->entries.failed)
        return;
    catalog_retain(entry->catalog);
    reason_retain(event_reason(&entry->event));
}

size_t ledger_bytes(const struct ledger *ledger)
{
    return ledger->entries.length + ledger->samples.length + ledger->checkpoints.length;
}

size_t ledger_count(const struct ledger *ledger)
{
    return ledger->entries.length / sizeof(struct ledger_entry);
}

const struct ledger_entry *ledger_entries(const struct ledger *ledger)
{
    return (const void *)ledger->entries.data;
}

void ledger_clear(struct ledger *ledger)
{
    for (size_t i = 0; i < ledger_count(ledger); i++) {
        reason_release(event_reason(&ledger_entries(ledger)[i].event));
        catalog_release(ledger_entries(ledger)[i].catalog);
    }
    buffer_free(&ledger->entries);
    buffer_free(&ledger->samples);
    buffer_free(&ledger->checkpoints);
    *ledger = (struct ledger){0};
}

void ledger_move(struct ledger *ledger, struct ledger *from)
{
    if (!ledger->entries.data && !ledger->samples.data && !ledger->checkpoints.data) {
        *ledger = *from;
        *from = (struct ledger){0};
        return;
    }
    for (size_t i = 0; i < ledger_count(from); i++)
        ledger_add_entry(ledger, &ledger_entries(from)[i]);
    ledger->entries.failed |= from->entries.failed;
    buffer_add(&ledger->samples, from->samples.data, from->samples.length);
    buffer_add(&ledger->checkpoints, from->checkpoints.data, from->checkpoints.length);
    ledger_clear(from);
}

static unsigned char *number_pack(unsigned char *at, uint64_t number)
{
    for (; number >= MORE; number >>= DIGIT_BITS)
        *at++ = (unsigned char)(number | MORE);
    *at++ = (unsigned char)number;
    return at;
}

static unsigned char *real_pack(unsigned char *at, double real)
{
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return mempcpy(at, &(uint64_t){htole64(bits)}, sizeof bits);
}

void ledger_add_sample(struct ledger *ledger, int64_t run_id, int64_t tick, int64_t polls,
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
    buffer_add(&ledger->samples, packed, (size_t)(at - packed));
}

struct cursor {
    const unsigned char *at, *end;
};

static bool number_unpack(struct cursor *cursor, int64_t *number)
{
    *number = 0;
    for (int i = 0; i < MAX_NUMBER_BYTES && cursor->at < cursor->end; i++) {
        *number |= (int64_t)(*cursor->at % MORE) << (i * DIGIT_BITS);
        if (*cursor->at++ < MORE)
            return true;
    }
    return false;
}

static bool real_unpack(struct cursor *cursor, double *real)
{
    uint64_t bits;
    if ((size_t)(cursor->end - cursor->at) < sizeof bits)
        return false;
    memcpy(&bits, cursor->at, sizeof bits);
    memcpy(real, &(uint64_t){le64toh(bits)}, sizeof bits);
    cursor->at += sizeof bits;
    return true;
}

size_t ledger_unpack(const unsigned char *bytes, size_t length, struct ledger_sample *sample)
{
    struct cursor cursor = {bytes, bytes + length};
    int64_t reported, ranged;
    *sample = (struct ledger_sample){0};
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
        if (!(observation->low[i] <= observation->high[i]))
            return 0;
    }
    return (size_t)(cursor.at - bytes);
}
