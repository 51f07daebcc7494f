#include "daemon/fleet/ledger.h"

#include <string.h>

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
